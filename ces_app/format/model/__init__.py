"""The probability model of DCT coefficients. Frozen: see docs/development/format/model.md."""
