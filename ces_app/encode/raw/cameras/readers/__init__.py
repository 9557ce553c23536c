"""From a file's bytes to its codes: the inverse of each layout in format/raw/layouts."""
