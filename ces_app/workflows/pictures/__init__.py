"""Making pictures: merging, converting, compressing, expanding and comparing."""
