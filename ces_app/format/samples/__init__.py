"""The samples of uncompressed TIFF and DNG files, modelled without loss.

See docs/development/format/samples.md.
"""
