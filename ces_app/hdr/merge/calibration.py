"""What the frames' codes mean: the response, the exposures and the colour of black."""

from collections.abc import Sequence

import numpy as np

from ces_app.analysis.bracket import Analysis
from ces_app.analysis.debevec import debevec_malik
from ces_app.analysis.pairs import Response
from ces_app.analysis.robertson import robertson
from ces_app.hdr.merge.black import black_cast
from ces_app.hdr.merge.placement import SmallFrame
from ces_app.hdr.merge.weights import Sensor
from ces_app.photos.photo import Photo
from ces_app.photos.read.pixels import to_eight_bits

_OTHER_RESPONSES = {"debevec": debevec_malik, "robertson": robertson}
RESPONSES = ("auto", *_OTHER_RESPONSES)


def calibration(analysis: Analysis, method: str) -> tuple[Response, list[float], tuple[str, ...]]:
    """The response, each photo's exposure in stops, and a note for the user if a fallback was needed."""
    notes: tuple[str, ...] = ()
    if method in _OTHER_RESPONSES and analysis.response_source != "linear":
        stops = [frame.ev for frame in analysis.frames]
        steps = [stops[pair.brighter] - stops[pair.darker] for pair in analysis.pairs]
        if (response := _OTHER_RESPONSES[method](analysis.pairs, steps)) is not None:
            return response, stops, notes
        notes = (f"The {method.title()} method found no sound response, so the usual one was used.",)
    if analysis.response_source == "fallback":
        notes = ("The camera's response could not be recovered, so a typical one was used.",)
    return analysis.response, [frame.measured_ev for frame in analysis.frames], notes


def frame_notes(photos: Sequence[Photo], analysis: Analysis) -> tuple[str, ...]:
    frames = list(zip(photos, analysis.frames, strict=True))
    notes = []
    if estimated := [photo.name for photo, frame in frames if frame.ev_source == "estimated"]:
        which = "every frame" if len(estimated) == len(photos) else ", ".join(estimated)
        notes.append(f"The exposure of {which} was estimated from the pixels, as EXIF is missing or wrong.")
    if unmatched := [photo.name for photo, frame in frames if frame.confidence == 0]:
        notes.append(f"{', '.join(unmatched)} could not be lined up with the other frames.")
    return tuple(notes)


def cast_in_black(darkest: SmallFrame, brightest: SmallFrame, reduce: int) -> tuple[float, ...]:
    lights = []
    for frame in (darkest, brightest):
        if frame.curve is None:
            return Sensor.cast
        lights.append(
            frame.curve.astype(np.float32)[
                to_eight_bits(frame.motion.aligned(frame.pixels, reduce)[::4, ::4])
            ]
        )
    return tuple(black_cast(lights[0], lights[1], brightest.exposure / darkest.exposure).tolist())
