"""Payloads into and out of a JPEG: manifest, chunks, recovery record."""
