"""Radiance to and from files. A new export format is one row of the table in export.py."""
