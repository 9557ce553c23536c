"""From pixels to an ordinary picture file, with a profile and metadata."""
