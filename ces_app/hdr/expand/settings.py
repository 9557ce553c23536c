"""What can be asked of an expansion. Nothing heavy is imported here."""

from dataclasses import dataclass

from ces_app.base.errors import InputError

METHODS = {
    "banterle": "Expand map (Banterle et al.)",
    "rempel": "LDR2HDR (Rempel et al.)",
    "meylan": "Specular highlights (Meylan et al.)",
    "landis": "Power function (Landis)",
    "akyuz": "Linear scaling (Akyüz et al.)",
}
ESTIMATED = "The highlights are estimated, not recovered: the photo does not say how bright they were."
_MOST_HEADROOM = 10


@dataclass(frozen=True)
class ExpandSettings:
    method: str = "banterle"
    headroom: float | None = None  # stops by which white may rise; by default, estimated from the photo
    decontour: bool = False

    def check(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"there is no method called {self.method!r}; choose from {', '.join(METHODS)}")
        if self.headroom is not None and not 0 < self.headroom <= _MOST_HEADROOM:
            raise InputError(
                f"the headroom must be above 0 and at most {_MOST_HEADROOM} stops, not {self.headroom:g}"
            )
