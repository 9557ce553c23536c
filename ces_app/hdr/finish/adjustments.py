"""The sliders that act on top of a rendering."""

from dataclasses import dataclass

FULL = 100  # the end of a slider


@dataclass(frozen=True)
class Adjustments:
    """Each runs from −100 to 100, but `neutralise` from 0. Zero changes nothing."""

    highlights: float = 0.0
    shadows: float = 0.0
    contrast: float = 0.0
    local_contrast: float = 0.0
    saturation: float = 0.0
    temperature: float = 0.0  # positive is warmer
    tint: float = 0.0  # positive is more magenta
    neutralise: float = 0.0  # how much of the scene's colour cast is taken out

    @property
    def are_local(self) -> bool:
        return bool(self.highlights or self.shadows or self.local_contrast)

    @property
    def change_colour(self) -> bool:
        return bool(self.saturation or self.temperature or self.tint or self.neutralise)


UNADJUSTED = Adjustments()
