"""The window's icon and theme, and the desktop entry. setup.py installs this folder as `ces_resources`."""
