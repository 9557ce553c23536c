"""CES: a whole exposure bracket in one JPEG."""
