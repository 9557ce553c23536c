"""Radiance images: merging, rendering, gain maps, metrics and file formats."""
