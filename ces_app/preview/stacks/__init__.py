"""The rows of the window's list, and how dropped files become them."""
