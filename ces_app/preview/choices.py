"""What the window's menus offer, by the names that the workflows take."""

from ces_app.hdr.merge_plan import DEGHOSTING
from ces_app.hdr.optimal_exposure import BIT_DEPTHS
from ces_app.hdr.tone.renderings import RENDERINGS
from ces_app.hdr.tone.scene import MIDDLE_GREY
from ces_app.limits import MOST_FRAMES
from ces_app.workflows import compress, expand

__all__ = [
    "COMPRESSION_LABELS",
    "DEGHOSTING_LABELS",
    "EXPANSION_LABELS",
    "MIDDLE_GREY",
    "MOST_FRAMES",
    "RENDERING_LABELS",
    "WINDOW_LABELS",
]

RENDERING_LABELS = {name: rendering.label for name, rendering in RENDERINGS.items()}
DEGHOSTING_LABELS = {name: name.title() for name in DEGHOSTING}
WINDOW_LABELS = {bits: f"{bits} stops ({bits} bits)" for bits in BIT_DEPTHS}
EXPANSION_LABELS = {name: label.partition(" (")[0] for name, label in expand.METHODS.items()}
COMPRESSION_LABELS = compress.METHODS
