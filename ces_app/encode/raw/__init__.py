"""Finding the parts of a camera RAW file, and fitting the sensor model to it."""
