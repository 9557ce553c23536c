"""The most that a pack holds. Readers check these before they allocate."""

MOST_FRAMES = 32
MOST_PIXELS = 250_000_000  # of one frame
MOST_FILES = 255  # frames, twins and sidecars together
MOST_FILE_BYTES = 4 * 10**9
