"""One HDR image in a JPEG that any viewer shows. docs/format/hdr-jpeg.md gives every byte."""
