"""One HDR image in a JPEG that any viewer shows. docs/development/format/hdr-jpeg.md gives every byte."""
