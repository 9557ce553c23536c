"""From a pack to its files: listing, verifying, unpacking and repairing."""
