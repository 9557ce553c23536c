"""Decoding Compact, the lossy mode. Frozen: see payloads.md, Compact picture."""
