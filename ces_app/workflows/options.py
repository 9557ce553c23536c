"""What can be asked of packing and unpacking. Nothing heavy is imported here."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, get_args

from ces_app.base.errors import InputError
from ces_app.base.files import numbered
from ces_app.encode.settings import DEFAULT_QUALITY, Settings

Mode = Literal["exact", "compact", "classic"]
Effort = Literal["normal", "max"]
PixelFormat = Literal["png", "tiff"]

PACK_SUFFIX = ".ces.jpg"
MIDDLE, RENDERED_COVERS = "middle", ("optimal", "tonemapped")

QUALITY_RANGE = {"compact": (20.0, 60.0), "classic": (1.0, 100.0)}


@dataclass(frozen=True)
class PackOptions:
    output: Path | None = None  # the pack, or an existing folder for it; by default beside the cover
    mode: Mode = "exact"
    quality: float | None = None  # Compact: every frame's least PSNR in dB. Classic: JPEG quality
    lossless: bool = False  # Classic's zlib variant, which is not exact
    effort: Effort = "normal"
    cover: str = MIDDLE  # or "optimal", "tonemapped", or a frame's name or path
    gain_map: bool = False
    ev: tuple[float | None, ...] | None = None  # one for each frame, in the order given; None measures it
    keep_both: bool = False  # if the name is taken, number the new pack instead of failing
    folder: Path | None = None  # in place of `output`: a folder, which is made if need be
    recipe: str | None = (
        None  # from `write_recipe`. It is stored in the pack, and finishes a "tonemapped" cover
    )
    full_size: bool = False  # a rendered cover has all the frames' pixels
    in_batch: bool = False  # other brackets keep the cores busy, so the check need not overlap the coding

    def settings(self) -> Settings:
        """What the codec needs. Raises `InputError` for options that do not go together."""
        _check_choice("mode", self.mode, get_args(Mode))
        _check_choice("effort", self.effort, get_args(Effort))
        if self.full_size and self.cover not in RENDERED_COVERS:
            raise InputError("only a rendered cover can be asked for at full size; a frame has it already")
        if self.lossless and self.mode != "classic":
            raise InputError("only Classic mode has a lossless variant; Exact mode loses nothing as it is")
        if self.mode == "exact" or self.lossless:
            if self.quality is not None:
                raise InputError("a quality applies only to Compact mode and to Classic mode's JPEG variant")
            return Settings(self.mode, None, self.lossless, self.effort)
        quality = DEFAULT_QUALITY[self.mode] if self.quality is None else self.quality
        least, most = QUALITY_RANGE[self.mode]
        if not least <= quality <= most:
            raise InputError(
                f"{self.mode.title()} mode takes a quality of {least:g} to {most:g}, not {quality}"
            )
        return Settings(self.mode, quality, False, self.effort)


@dataclass(frozen=True)
class UnpackOptions:
    output: Path | None = None  # a folder; by default the pack's own
    format: PixelFormat | None = None  # write every frame's pixels in this format, in place of its file
    keep_both: bool = False  # if another file has a name, number the new one instead of failing

    def __post_init__(self) -> None:
        if self.format is not None:
            _check_choice("format", self.format, get_args(PixelFormat))


def pack_names(path: Path) -> Iterator[Path]:
    """`path`, then "name (2).ces.jpg" and so on."""
    return numbered(path, PACK_SUFFIX if path.name.endswith(PACK_SUFFIX) else None)


def _check_choice(what: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"the {what} must be one of {', '.join(choices)}, not {value}")
