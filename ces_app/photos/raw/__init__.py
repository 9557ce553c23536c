"""Sensor data: unpacked once, described in the camera's own colours, and developed to RGB."""
