"""Everything that the user can ask for, declared once, for menus, keys, buttons and the key list."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ces_app.preview.request import View
from ces_app.preview.stacks.stack import StackKind

if TYPE_CHECKING:
    from ces_app.gui.window import Window

Test = Callable[["Window"], object]


@dataclass(frozen=True)
class Command:
    name: str
    text: str
    run: Callable[["Window"], object]
    keys: tuple[str, ...] = ()
    when: Test = lambda w: True
    checked: Test | None = None
    wording: Callable[["Window"], str] | None = None  # where the text follows the state


def _view(view: View, key: int) -> Command:
    return Command(
        view.name.lower(),
        view.value,
        lambda w: w.workspace.adjust(view=view),
        (str(key),),
        when=lambda w: view in w.workspace.views,
        checked=lambda w: view in w.workspace.views and w.workspace.look.view is view,
    )


def _switch(field: str, text: str, key: str, *views: View) -> Command:
    def is_on(w: "Window") -> bool:
        return bool(getattr(w.workspace.look, field))

    return Command(
        field,
        text,
        lambda w: w.workspace.adjust(**{field: not is_on(w)}),
        (key,),
        when=lambda w: w.workspace.views and w.workspace.look.view in views,
        checked=is_on,
    )


def _primary(w: "Window") -> tuple[str, Callable[[], object] | None]:
    """The word on the main button, and what it does if it can do anything now."""
    kind, work = w.workspace.kind, w.work
    if kind is StackKind.PHOTO and len(w.workspace.selection) == 1:
        return "Expand to HDR", w.workspace.expand
    if kind is StackKind.PHOTO:
        return "Join into a Bracket", w.workspace.join if w.workspace.can_join else None
    if kind in (StackKind.HDR, StackKind.EXPANDED):
        return "Export…", w.dialogs.export if _can_export(w) else None
    if kind is StackKind.PACK:
        packs = work.idle(kind)
        return f"Unpack {len(packs)} Packs" if packs[1:] else "Unpack", work.unpack if packs else None
    brackets = work.idle(StackKind.BRACKET)
    text = f"Pack {len(brackets)} Brackets" if brackets[1:] else "Pack"
    return text, (lambda: work.pack(brackets)) if brackets else None


def _can_export(w: "Window") -> bool:
    item = w.workspace.current
    return item is not None and View.MERGED in w.workspace.views and not item.status.busy


def _has_picture(w: "Window") -> bool:
    return w.previewer.latest is not None


def _has_frames(w: "Window") -> bool:
    return w.workspace.current is not None and w.workspace.current.stack.has_exposures


def _has_item(w: "Window") -> bool:
    return w.workspace.current is not None


def _has_packs(w: "Window") -> bool:
    return bool(w.work.idle(StackKind.PACK))


# fmt: off
# Each menu is a list of groups, with a line between them.
MENUS: dict[str, list[list[Command]]] = {
    "File": [
        [
            Command("open", "Open…", lambda w: w.dialogs.open_files(), ("Ctrl+O",)),
            Command("open_folder", "Open Folder…", lambda w: w.dialogs.open_folder(), ("Ctrl+Shift+O",)),
            Command("sample", "Try a Sample", lambda w: w.intake.open_sample(),
                    when=lambda w: not w.intake.busy),
        ],
        [
            Command("primary", "Pack or Unpack", lambda w: (_primary(w)[1] or w.refresh)(),
                    ("Ctrl+Return", "Ctrl+Enter"), lambda w: _primary(w)[1],
                    wording=lambda w: _primary(w)[0]),
            Command("pack_all", "Pack All", lambda w: w.work.pack_all(),
                    ("Ctrl+Shift+Return",), lambda w: w.work.brackets_to_pack),
            Command("cancel", "Cancel", lambda w: w.cancel(), ("Esc",),
                    lambda w: w.work.busy or w.intake.busy),
        ],
        [
            Command("export", "Export…", lambda w: w.dialogs.export(), ("Ctrl+E",), _can_export),
            Command("reveal", "Show in Folder", lambda w: w.dialogs.show_in_folder(), ("Ctrl+R",), _has_item),
            Command("verify", "Verify", lambda w: w.work.verify(), when=_has_packs),
            Command("repair", "Repair", lambda w: w.work.repair(), when=_has_packs),
            Command("trash", "Move Originals to Trash…", lambda w: w.dialogs.confirm_trash(),
                    when=lambda w: w.work.trashable),
        ],
        [Command("quit", "Quit", lambda w: w.close(), ("Ctrl+Q",))],
    ],
    "Edit": [
        [
            Command("undo", "Undo", lambda w: w.workspace.undo(), ("Ctrl+Z",),
                    lambda w: w.workspace.library.undoable,
                    wording=lambda w: f"Undo {w.workspace.library.undoable or ''}".strip()),
            Command("redo", "Redo", lambda w: w.workspace.redo(), ("Ctrl+Shift+Z", "Ctrl+Y"),
                    lambda w: w.workspace.library.redoable,
                    wording=lambda w: f"Redo {w.workspace.library.redoable or ''}".strip()),
        ],
        [
            Command("cover", "Use as Cover", lambda w: w.workspace.choose_cover(w.workspace.look.frame),
                    ("C",), lambda w: w.workspace.can_be_cover),
            Command("correct_ev", "Correct EV…", lambda w: w.dialogs.correct_ev(),
                    when=lambda w: w.workspace.can_correct_ev),
            Command("split", "Split Before This Frame", lambda w: w.workspace.split(), ("Ctrl+K",),
                    lambda w: w.workspace.can_split),
            Command("remove_frame", "Remove Frame", lambda w: w.workspace.remove_frame(),
                    when=lambda w: w.workspace.can_edit_frame),
        ],
        [
            Command("join", "Join into a Bracket", lambda w: w.workspace.join(), ("Ctrl+J",),
                    lambda w: w.workspace.can_join),
            Command("select_all", "Select All", lambda w: w.workspace.select(w.workspace.library.items),
                    ("Ctrl+A",), _has_item),
            Command("close", "Remove from List", lambda w: w.workspace.close_selected(), ("Del", "Backspace"),
                    lambda w: any(not item.status.busy for item in w.workspace.selection)),
        ],
    ],
    "View": [
        [_view(view, key) for key, view in enumerate(View, 1)],
        [
            Command("previous", "Previous Bracket", lambda w: w.workspace.step_item(-1), ("Left",),
                    _has_item),
            Command("next", "Next Bracket", lambda w: w.workspace.step_item(1), ("Right",), _has_item),
            Command("previous_frame", "Previous Frame", lambda w: w.workspace.step_frame(-1), ("Up",),
                    _has_frames),
            Command("next_frame", "Next Frame", lambda w: w.workspace.step_frame(1), ("Down",), _has_frames),
            Command("darker", "Darker", lambda w: w.workspace.step_exposure(-1), ("[",), _has_item),
            Command("brighter", "Brighter", lambda w: w.workspace.step_exposure(1), ("]",), _has_item),
        ],
        [
            Command("zoom", "Fit or 100%", lambda w: w.canvas.toggle_zoom(), ("Z",), _has_picture),
            Command("zoom_in", "Zoom In", lambda w: w.canvas.zoom_by(2.0), ("Ctrl++", "Ctrl+="),
                    _has_picture),
            Command("zoom_out", "Zoom Out", lambda w: w.canvas.zoom_by(0.5), ("Ctrl+-",), _has_picture),
        ],
        [
            _switch("clipping", "Show Clipping", "J", View.EXPOSURES, View.OPTIMAL, View.MERGED),
            _switch("aligned", "Align the Frames", "A", View.EXPOSURES),
            _switch("false_colour", "False Colour", "F", View.MERGED),
            Command("inspector", "Inspector",
                    lambda w: w.workspace.prefer(inspector=not w.workspace.preferences.inspector), ("I",),
                    _has_frames, lambda w: w.workspace.preferences.inspector and _has_frames(w)),
        ],
    ],
    "Help": [
        [
            Command("keys", "Keyboard Shortcuts", lambda w: w.dialogs.list_keys(), ("?", "F1")),
            Command("about", "About CES", lambda w: w.dialogs.about()),
        ],
    ],
}
# fmt: on
COMMANDS = [command for groups in MENUS.values() for group in groups for command in group]
