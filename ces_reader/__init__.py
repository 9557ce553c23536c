"""A slow reader of Exact and Compact packs, written from docs/development/format.md to prove it.

It uses only the standard library, and shares no code with the app. It reads sound packs: it neither mends
damage nor follows a turned cover. Short names are those of the pages' formulas.
"""
