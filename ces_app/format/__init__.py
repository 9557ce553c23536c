"""FROZEN: everything that reading a stored pack depends on. This package only grows.

A change here that alters one decoded byte makes people's packs unreadable. Add a new method to
methods/table.py instead, and keep the old one. Code may be made clearer or faster while the golden files
still decode. Each writer stands beside its reader; what an encoder is free to choose is in `encode`.

Take every number here as frozen, unless its comment starts with "Free": those few steer only speed, memory or
a writer's choices. A reader's limit (`MOST_…`) may rise, but never fall.

Only `base`, numpy, numba and the standard library may be imported. docs/development/format.md is the
specification. A note such as "model.md, Terms" names a page in docs/development/format/ and a section of it.
"""
