"""One module for each file format, from bytes to pixels and back."""
