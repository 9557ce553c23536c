"""What is remembered from one launch to the next."""

import json
from collections.abc import Container
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import NamedTuple

from ces_app.preview.choices import DEGHOSTING_LABELS, RENDERING_LABELS, Recipe, write_recipe
from ces_app.preview.stacks.stack import Stack
from ces_app.workflows.options import MIDDLE, RENDERED_COVERS, Mode, PackOptions

_MOST_RECENT = 10


class Preset(NamedTuple):
    label: str
    mode: Mode
    quality: float | None
    meaning: str


PRESETS = {
    "exact": Preset("Exact", "exact", None, "The originals come back byte for byte."),
    "finest": Preset("Compact: Finest", "compact", 46.0, "Hard to tell from the originals, even at 100%."),
    "balanced": Preset("Compact: Balanced", "compact", 42.0, "Much smaller, and looks the same."),
    "smallest": Preset("Compact: Smallest", "compact", 38.0, "For sharing. Fine grain is smoothed."),
    "classic": Preset("Classic", "classic", None, "The published method, for comparison."),
}
COVERS = {MIDDLE: "Middle exposure", "tonemapped": "Merged HDR", "optimal": "Optimal exposure"}
_CHOICES: dict[str, Container[object]] = {
    "preset": PRESETS,
    "cover": COVERS,
    "rendering": RENDERING_LABELS,
    "deghost": DEGHOSTING_LABELS,
}


@dataclass
class Preferences:
    preset: str = "exact"
    cover: str = MIDDLE
    gain_map: bool = False
    full_size: bool = False  # of a rendered cover
    folder: str = ""  # for packs and unpacked photos; empty puts them beside their input
    rendering: str = Recipe().rendering  # these two are for brackets that have not been adjusted
    deghost: str = Recipe().merge.deghost
    inspector: bool = False
    knows_about_editors: bool = False
    recent: list[list[str]] = field(default_factory=list)  # each is what was opened together

    @classmethod
    def from_json(cls, text: str) -> "Preferences":
        """Whatever is missing or makes no sense keeps its default."""
        preferences = cls()
        try:
            stored = dict(json.loads(text))
        except (ValueError, TypeError):
            return preferences
        for name in (each.name for each in fields(cls)):
            value = stored.get(name)
            if type(value) is type(getattr(preferences, name)) and value in _CHOICES.get(name, [value]):
                setattr(preferences, name, value)
        preferences.recent = [
            paths
            for paths in preferences.recent
            if isinstance(paths, list) and paths and all(isinstance(path, str) for path in paths)
        ]
        return preferences

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @property
    def output_folder(self) -> Path | None:
        return Path(self.folder) if self.folder else None

    def remember(self, paths: list[Path]) -> None:
        entry = [str(path) for path in paths]
        self.recent = [entry, *(other for other in self.recent if other != entry)][:_MOST_RECENT]

    @property
    def recipe(self) -> Recipe:
        return Recipe().changed(rendering=self.rendering, deghost=self.deghost)

    def pack_options(self, stack: Stack, recipe: Recipe | None = None) -> PackOptions:
        """`recipe` is the bracket's own. It is stored under any cover, so that packing loses no edit."""
        preset = PRESETS[self.preset]
        cover = self.cover if stack.cover is None else str(stack.frames[stack.cover].path)
        recipe = recipe or (self.recipe if cover == "tonemapped" else None)
        return PackOptions(
            mode=preset.mode,
            quality=preset.quality,
            cover=cover,
            gain_map=self.gain_map,
            ev=stack.given_ev,
            keep_both=True,
            folder=self.output_folder,
            recipe=None if recipe is None or recipe == Recipe() else write_recipe(recipe),
            full_size=self.full_size and cover in RENDERED_COVERS,
        )
