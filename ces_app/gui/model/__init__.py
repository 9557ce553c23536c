"""The window's state and behaviour, without Qt. Methods are called on the window's thread only."""
