"""The list of stacks, the state of each, and the history of changes to it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

import numpy as np

from ces_app.errors import CesError, CoverEdited, DamagedPack
from ces_app.workflows.preview.findings import Cost, Measurements
from ces_app.workflows.preview.prediction import Link
from ces_app.workflows.preview.stack import Stack, StackKind
from ces_app.workflows.preview.wording import plain_error
from ces_app.workflows.reports import PackInfo


class State(Enum):
    READY = auto()
    WAITING = auto()
    WORKING = auto()
    DONE = auto()
    WARNING = auto()
    FAILED = auto()


_BUSY = (State.WAITING, State.WORKING)


@dataclass(frozen=True)
class Status:
    state: State = State.READY
    brief: str = ""  # for the list
    message: str = ""
    notes: tuple[str, ...] = ()
    progress: float = 0.0
    result: Path | None = None  # for Show in Folder
    originals: tuple[Path, ...] = ()  # that the pack was just verified to hold
    repairable: bool = False
    damaged: bool = False  # a pack that cannot be relied on for its photos

    @classmethod
    def failed(cls, brief: str, error: CesError) -> "Status":
        return cls(
            State.FAILED, brief, plain_error(error), damaged=isinstance(error, DamagedPack | CoverEdited)
        )

    @property
    def busy(self) -> bool:
        return self.state in _BUSY


@dataclass(eq=False)
class Item:
    """A stack, and what is known of it so far."""

    stack: Stack
    status: Status = field(default_factory=Status)
    thumbnail: np.ndarray | None = None
    measurements: Measurements | None = None
    notices: dict[str, list[str]] = field(default_factory=dict)
    costs: dict[Link, Cost] = field(default_factory=dict)
    packed_in: tuple["Item", ...] = ()  # open packs that list the same files

    def __post_init__(self) -> None:
        if self.stack.problem:
            self.status = Status(State.FAILED, "Cannot be opened", self.stack.problem)

    @property
    def packs(self) -> list[PackInfo]:
        """That hold this bracket, exact ones first. One that is known to be damaged does not count."""
        sound = [item.stack.pack for item in self.packed_in if item.stack.pack and not item.status.damaged]
        return sorted(sound, key=lambda pack: not pack.exact)

    def is_packed_for(self, mode: str) -> bool:
        """A lossy pack does not stand in for one of another mode."""
        return bool(self.packed_in) and any(pack.exact or pack.mode == mode for pack in self.packs)

    @property
    def reference(self) -> int:
        return self.measurements.reference if self.measurements else self.stack.reference

    @property
    def ev(self) -> tuple[float | None, ...]:
        if self.measurements:
            return tuple(frame.ev for frame in self.measurements.frames)
        return self.stack.recorded_ev

    @property
    def order(self) -> list[int]:
        """Dark to bright. Where exposures repeat, it may be two brackets, so the order of shooting stays."""
        known = [round(ev * 4) for ev in self.ev if ev is not None]
        indices = list(range(len(self.stack.frames)))
        return sorted(indices, key=known.__getitem__) if len(set(known)) == len(indices) else indices


@dataclass(frozen=True)
class _Edit:
    name: str
    removed: tuple[Item, ...]
    added: tuple[Item, ...]
    rows: tuple[int, ...]  # that `removed` had


class Library:
    def __init__(self) -> None:
        self.items: list[Item] = []
        self._done: list[_Edit] = []
        self._undone: list[_Edit] = []

    def add(self, stacks: Sequence[Stack]) -> list[Item]:
        """The item of each stack. A file is never listed twice: a larger stack takes over from its parts."""
        owners = {path: item for item in self.items for path in item.stack.files}
        added = []
        for stack in stacks:
            sharing = list(dict.fromkeys(owners[path] for path in stack.files if path in owners))
            if kept := [item for item in sharing if _outranks(item, stack)]:
                added.append(kept[0])
                continue
            if sharing:
                self._swap(sharing, [])
                self._forget_history()
            added.append(Item(stack))
            self.items.append(added[-1])
            owners.update(dict.fromkeys(stack.files, added[-1]))
        self._mark_packed()
        return [item for item in added if item in self.items]

    def edit(self, name: str, removed: Sequence[Item], stacks: Sequence[Stack]) -> list[Item]:
        added = [Item(stack) for stack in stacks]
        self._done.append(_Edit(name, tuple(removed), tuple(added), self._swap(removed, added)))
        self._undone.clear()
        return added

    def became(self, item: Item, stack: Stack) -> None:
        """A bracket turns into its pack. That is no edit, and there is no way back past it."""
        self.items = [other for other in self.items if other is item or other.stack.files != stack.files]
        item.stack, item.measurements, item.costs, item.packed_in = stack, None, {}, ()
        self._forget_history()

    @property
    def undoable(self) -> str | None:
        """The name of the edit that `undo` would take back."""
        return self._done[-1].name if self._done and self._idle(self._done[-1].added) else None

    @property
    def redoable(self) -> str | None:
        return self._undone[-1].name if self._undone and self._idle(self._undone[-1].removed) else None

    def undo(self) -> list[Item]:
        edit = self._done.pop()
        self._undone.append(edit)
        self._swap(edit.added, [])
        listed = {path for item in self.items for path in item.stack.files}  # some may have been opened again
        restored = [item for item in edit.removed if listed.isdisjoint(item.stack.files)]
        for row, item in zip(edit.rows, restored, strict=False):
            self.items.insert(row, item)
        return restored

    def redo(self) -> list[Item]:
        edit = self._undone.pop()
        self._done.append(edit)
        self._swap(edit.removed, edit.added)
        return list(edit.added)

    def _idle(self, items: Sequence[Item]) -> bool:
        return all(item in self.items and not item.status.busy for item in items)

    def _forget_history(self) -> None:
        self._done.clear()
        self._undone.clear()

    def _swap(self, removed: Sequence[Item], added: Sequence[Item]) -> tuple[int, ...]:
        rows = tuple(row for row, item in enumerate(self.items) if item in removed)
        self.items = [item for item in self.items if item not in removed]
        first = rows[0] if rows else len(self.items)
        self.items[first:first] = added
        return rows

    def _mark_packed(self) -> None:
        packs: dict[frozenset[tuple[str, int]], list[tuple[Item, set[str]]]] = defaultdict(list)
        for item in self.items:
            if item.stack.pack is not None:
                packs[_identity(item.stack)].append((item, {file.name for file in item.stack.pack.files}))
        for item in self.items:
            if item.stack.kind is StackKind.BRACKET and (found := packs.get(_identity(item.stack))):
                names = {path.name for path in item.stack.files}  # twins and sidecars too
                item.packed_in = tuple(pack for pack, held in found if names <= held)


def _identity(stack: Stack) -> frozenset[tuple[str, int]]:
    """Good enough to skip a bracket in Pack All. The Trash goes by content."""
    return frozenset((frame.name, frame.mtime_ns) for frame in stack.frames)


def _outranks(item: Item, newcomer: Stack) -> bool:
    files, new_files = set(item.stack.files), set(newcomer.files)
    if item.status.busy or not files <= new_files:
        return True
    unchanged = _identity(item.stack) == _identity(newcomer) and item.stack.bytes == newcomer.bytes
    return files == new_files and unchanged and item.status.state is not State.FAILED
