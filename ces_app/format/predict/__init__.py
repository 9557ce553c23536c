"""One JPEG's coefficients, predicted from another exposure's. Frozen."""
