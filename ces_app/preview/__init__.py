"""What the window shows, worked out without Qt: stacks of photos, and pictures of them."""
