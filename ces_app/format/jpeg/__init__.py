"""Standard JPEG only: segments, Huffman scans to coefficients and back, MPF. Start at split.py. Frozen."""
