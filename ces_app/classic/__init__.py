"""Classic mode: Sekmen and Akyüz's method as published.

It decodes through libjpeg and floats, so it stands outside `format`. Its payload is frozen all the same.
"""
