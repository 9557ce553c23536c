"""FROZEN: everything that reading a stored pack depends on. This package only grows.

A change here that alters one decoded byte makes people's packs unreadable. Add a new method to
methods/table.py instead, and keep the old one. Code may be made clearer or faster while the golden files
still decode. Each writer stands beside its reader; what an encoder is free to choose is in `encode`.

Only `base`, numpy, numba and the standard library may be imported. docs/development/format.md is the
specification.
"""
