"""Finding the sensor codes in a camera's file. A format is one module here, and one row in find.py."""
