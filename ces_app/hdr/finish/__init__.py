"""Finishing: what a photographer adjusts on top of a rendering, and how it is written down."""
