"""The most that a pack holds. Readers check these before they allocate."""

from ces_app.jpeg.layout import MOST_PIXELS

__all__ = ["MOST_FILES", "MOST_FILE_BYTES", "MOST_FRAMES", "MOST_PIXELS"]

MOST_FRAMES = 32
MOST_FILES = 255  # frames, twins and sidecars together
MOST_FILE_BYTES = 4 * 10**9
