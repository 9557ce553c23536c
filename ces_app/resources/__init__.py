"""The window's icon and theme, and the desktop entry."""
