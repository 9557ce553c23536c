"""Encoding a JPEG: fitting its prediction from a neighbouring exposure, and its previews' from itself."""
