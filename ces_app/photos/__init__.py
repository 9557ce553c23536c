"""A file becomes a frame: decoding, exposure metadata, colour, grouping into brackets."""
