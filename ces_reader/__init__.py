"""A slow reader of Exact and Compact packs, so that a pack outlives the app.

This folder is all that it needs: copy it anywhere, and run `python ces_reader PACK FOLDER` with Python 3.11
or later. It uses only the standard library.

It was written from the specification (docs/development/format.md) and shares no code with the app, so it also
proves that the specification is complete. Short names are those of the specification's formulas. It reads
sound packs: it neither mends damage nor follows a turned cover.
"""
