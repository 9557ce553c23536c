"""The kinds of stream in a pack."""

MANIFEST = "M"  # twice, as numbers 0 and 1
PAYLOAD = "P"  # numbered as the manifest's entries
LOCATOR = "r"  # twice, as numbers 0 and 1
PARITY = "x"
RECIPE = "e"  # twice, as numbers 0 and 1, if the manifest says that there is one

PACK_KINDS = frozenset((MANIFEST, PAYLOAD, LOCATOR, PARITY))
HDR_LAYER = "H"  # the HDR JPEG's, which is no pack
