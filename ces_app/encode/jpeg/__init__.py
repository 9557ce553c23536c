"""The encoder's choices for a JPEG: how it follows from its neighbour, and its previews from it."""
