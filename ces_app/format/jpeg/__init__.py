"""Standard JPEG only: segments, Huffman scans to coefficients and back, MPF."""
