"""Numbers and stacks in photographers' words."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from string import digits

from ces_app.gui.model.item import Item, State
from ces_app.preview.stacks.stack import Stack, StackFrame, StackKind
from ces_app.workflows.reports import FileInfo, PackInfo
from ces_app.workflows.wording import counted, listed, shutter_text, size_text

DOT = " · "
VERIFY_FIRST = "Verify that pack before you delete these photos."
_IDLE = {
    StackKind.BRACKET: "Ready to pack",
    StackKind.PHOTO: "Single photo",
    StackKind.HDR: "HDR image",
    StackKind.EXPANDED: "Expanded to HDR",
}


def signed(value: float, decimals: int = 1) -> str:
    rounded = round(value, decimals)
    return f"{rounded:+.{decimals}f}".replace("-", "−") if rounded else f"{0:.{decimals}f}"


def ev(stops: float | None) -> str:
    return "" if stops is None else f"{signed(stops).removesuffix('.0')} EV"


def setting_name(name: str) -> str:
    return name.replace("_", " ").capitalize()


def settings(frame: StackFrame) -> str:
    shot = frame.metadata
    parts = (
        shot.exposure_time and shutter_text(shot.exposure_time),
        shot.aperture and f"f/{round(shot.aperture, 1):g}",
        shot.iso and f"ISO {shot.iso:.0f}",
    )
    return "  ".join(part for part in parts if part)


def fidelity(file: FileInfo) -> str:
    if file.psnr is None or file.ssim is None:
        return "Identical"
    return f"{file.psnr:.1f} dB  SSIM {file.ssim:.3f}"


def change(before: int, after: int) -> str:
    return f"{size_text(before)} → {size_text(after)}"


def sizes(pack: PackInfo) -> str:
    return change(pack.original_bytes, pack.bytes)


def verdict(pack: PackInfo) -> str:
    """One line about a pack that has just been decoded and checked."""
    return f"{sizes(pack)}, verified{' identical' if pack.exact else ''}"


def saving(pack: PackInfo) -> str:
    share = round(100 * (1 - pack.bytes / max(pack.original_bytes, 1)))
    return f"{share}% smaller" if share > 0 else "no smaller"


def title(item: Item) -> str:
    stack = item.stack
    if stack.kind is not StackKind.BRACKET:
        return stack.path.name
    first, *_, last = sorted(
        (Path(frame.name).stem for frame in stack.frames), key=lambda name: (len(name), name)
    )
    return f"{first} – {last.removeprefix(first.rstrip(digits))}"


def stem(item: Item) -> str:
    """The start of the name for files that are made from this item."""
    stack = item.stack
    return Path(stack.frames[item.reference].name if stack.frames else stack.path.name).stem


def summary(item: Item) -> str:
    """The list's second line."""
    stack, known = item.stack, [value for value in item.ev if value is not None]
    if not stack.has_exposures:
        cause = stack.problem.removeprefix(stack.path.name).lstrip(": ").removeprefix("is ")
        return cause[:1].upper() + cause[1:] or size_text(stack.bytes)
    span = [f"{round(max(known) - min(known), 1):g} EV"] if len(known) > 1 else []
    return DOT.join([counted(len(stack.frames), "frame"), *span, size_text(stack.bytes)])


def state(item: Item) -> str:
    """The list's third line."""
    if item.status.state is not State.READY:
        return item.status.brief
    if pack := item.stack.pack:
        return f"{pack.mode.title()} pack, {saving(pack)}"
    if item.packs:
        return already_packed(item.packs[0])
    return "Check the grouping" if doubt(item) else _IDLE[item.stack.kind]


def doubt(item: Item) -> str:
    """Why a bracket may be wrongly grouped, while nothing more pressing is to be said of it."""
    reason = item.stack.doubt if item.status.state is State.READY and not item.packs else ""
    return reason and f"Check the grouping: {reason}."


def already_packed(pack: PackInfo) -> str:
    return "Already packed" if pack.exact else f"Packed only as {pack.mode.title()}"


def found(stacks: Sequence[Stack], notes: Sequence[str]) -> str:
    nouns = Counter("single photo" if stack.kind is StackKind.PHOTO else stack.kind.value for stack in stacks)
    parts = [counted(number, noun) for noun, number in nouns.items()]
    if not parts:
        return "There are no photos or packs in there."
    doubtful = sum(bool(stack.doubt) for stack in stacks)
    checks = [f"Check the grouping of {counted(doubtful, 'bracket')}."] if doubtful else []
    return " ".join([f"Found {listed(parts)}.", *checks, *notes])
