"""From a photo file to its header, thumbnail and pixels."""
