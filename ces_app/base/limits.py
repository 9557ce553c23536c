"""The most that a pack holds. Readers check these before they allocate. They may rise, but never fall."""

MOST_FRAMES = 32
MOST_PIXELS = 250_000_000  # of one frame
MOST_FILES = 255  # frames, the RAW or JPEG saved with each, and sidecars together
MOST_FILE_BYTES = 4 * 10**9
