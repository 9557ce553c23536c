"""From radiance to a picture for an ordinary screen. A new rendering is one row in renderings.py."""
