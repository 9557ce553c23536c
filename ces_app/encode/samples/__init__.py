"""The encoder's choices for uncompressed TIFF and DNG files."""
