"""Compact mode: each frame at a chosen PSNR, closed-loop, on the same engine as Exact."""
