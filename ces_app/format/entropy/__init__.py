"""Numbers and bytes to bits: varints, the range coder and general compression. Frozen."""
