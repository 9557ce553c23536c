"""The looks that come with CES."""

from ces_app.hdr.finish.recipe import Recipe

_NATURAL = Recipe()
LOOKS = {
    "natural": _NATURAL,
    "interior": _NATURAL.changed(
        exposure=0.8,
        highlights=-100,
        shadows=55,
        contrast=35,
        local_contrast=35,
        saturation=5,
        neutralise=90,
    ),
    "vivid": _NATURAL.changed(
        exposure=0.1, highlights=-40, shadows=20, contrast=40, local_contrast=25, saturation=50
    ),
    "dramatic": _NATURAL.changed(
        exposure=-0.1, highlights=-85, shadows=55, contrast=70, local_contrast=100, saturation=-15
    ),
    "monochrome": _NATURAL.changed(
        exposure=0.2, highlights=-45, shadows=30, contrast=50, local_contrast=50, saturation=-100
    ),
}
