"""Compact's search for the fewest bytes that reach a PSNR."""
