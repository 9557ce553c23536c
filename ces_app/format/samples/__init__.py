"""The samples of uncompressed TIFF and DNG files, modelled without loss. See docs/format/samples.md."""
