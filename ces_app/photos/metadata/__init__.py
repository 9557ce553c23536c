"""What the camera recorded: read from a photo, and carried into exports."""
