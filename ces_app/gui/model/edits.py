"""Changes to the grouping. Each takes stacks and gives new ones; no file is touched."""

from collections.abc import Sequence
from dataclasses import replace

from ces_app.gui.model.item import Item
from ces_app.preview.stacks.stack import Stack


def split(item: Item, frame: int) -> list[Stack]:
    """Split a bracket in two, just before this frame of the filmstrip."""
    place = item.order.index(frame)
    parts = item.order[:place], item.order[place:]
    return [Stack.of([item.stack.frames[index] for index in sorted(part)]) for part in parts]


def joined(items: Sequence[Item]) -> Stack:
    return Stack.of([frame for item in items for frame in item.stack.frames])


def without_frame(stack: Stack, frame: int) -> list[Stack]:
    """Take a frame out of its bracket. It stays in the list, as a lone photo."""
    return [Stack.of(stack.frames[:frame] + stack.frames[frame + 1 :]), Stack.of([stack.frames[frame]])]


def with_cover(item: Item, frame: int | None) -> Stack:
    """Choose the cover. EVs count from the cover, so the user's corrections shift with it."""
    stack = item.stack
    if frame is None:
        return replace(Stack.of(stack.frames), doubt=stack.doubt)
    zero = item.ev[frame] or 0.0
    given = {index: ev - zero for index, ev in enumerate(stack.given_ev or ()) if ev is not None}
    if given.pop(frame, None) is not None:
        given[item.reference] = -zero
    frames = tuple(replace(each, given_ev=given.get(index)) for index, each in enumerate(stack.frames))
    return replace(stack, frames=frames, cover=frame)


def with_ev(stack: Stack, frame: int, ev: float) -> Stack:
    frames = list(stack.frames)
    frames[frame] = replace(frames[frame], given_ev=ev)
    return replace(stack, frames=tuple(frames))
