"""One module for each of the window's views, and what they share."""
