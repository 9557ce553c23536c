"""The main button, the settings that it uses, and what came of it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ces_app.gui import theme
from ces_app.gui.actions import Actions
from ces_app.gui.model import texts
from ces_app.gui.model.item import Item, State
from ces_app.gui.model.preferences import COVERS, PRESETS
from ces_app.gui.model.workspace import Workspace
from ces_app.gui.widgets.basic import Button, Check, Choice, Label, Note, Progress, tip
from ces_app.gui.widgets.layout import Panel, column, row
from ces_app.preview.stacks.stack import StackKind
from ces_app.workflows.options import RENDERED_COVERS
from ces_app.workflows.packing.notices import notices
from ces_app.workflows.wording import counted

_CHOOSE = None
_LONE_PHOTO = (
    "Select several photos to join them as a bracket, use Edit › Group Every N Photos, "
    "or estimate this one’s highlights."
)


class PackPanel(Panel):
    def __init__(self, workspace: Workspace, actions: Actions, choose_folder: Callable[[], None]) -> None:
        super().__init__(style="shelf")
        self._workspace, self._choose_folder = workspace, choose_folder
        self._preset = Choice("Mode", lambda name: workspace.prefer(preset=name))
        self._preset.offer({name: preset.label for name, preset in PRESETS.items()})
        self._cover = Choice("Cover", workspace.choose_cover)
        self._folder = Choice("Save to", self._pick_folder)
        self._glow = Check(
            "Glow on HDR screens",
            lambda on: workspace.prefer(gain_map=on),
            "Adds a gain map, with which HDR phones and browsers show the cover’s real highlights",
        )
        self._full_size = Check(
            "Full size",
            lambda on: workspace.prefer(full_size=on),
            "The cover gets every pixel, so that the pack is the finished photo. It makes the pack larger",
        )
        self._packing = self._preset.captioned(), self._cover.captioned()
        self._folder_row = self._folder.captioned()
        self._advice = Note()
        self._caution = Note(tone="warning")

        self.message, self._notes = Label(wraps=True), Note()
        self._progress = Progress("Progress of this item")
        self._result = Panel(column(self.message, self._notes, self._progress, spacing=6), "result", (10, 9))
        self._buttons = {
            name: Button(actions[name]) for name in ("reveal", "verify", "repair", "trash", "close")
        }
        reveal, verify, repair, trash, close = self._buttons.values()
        self._primary = Button(actions["primary"], kind="primary")
        mode, cover = self._packing
        settings = (
            mode,
            self._advice,
            self._caution,
            cover,
            self._folder_row,
            row(self._glow, self._full_size),
            2,
        )
        self.fill(
            column(self._result, row(reveal, verify, repair), trash, close, *settings, self._primary),
            (14, 14),
        )

    def refresh(self, item: Item) -> None:
        kind, status = item.stack.kind, item.status
        to_pack = kind is StackKind.BRACKET and not status.busy
        for control in (*self._packing, self._glow):
            control.setVisible(to_pack)
        cover = self._workspace.preferences.cover
        self._full_size.setVisible(to_pack and item.stack.cover is None and cover in RENDERED_COVERS)
        self._folder_row.setVisible(item.stack.has_exposures and not status.busy)
        self._primary.setVisible(kind is not StackKind.UNREADABLE)
        self._show_settings(item)
        self._show_advice(item, to_pack)
        self._show_result(item)

    def _show_settings(self, item: Item) -> None:
        preferences, stack = self._workspace.preferences, item.stack
        self._preset.display(preferences.preset)
        self._glow.setChecked(preferences.gain_map)
        self._full_size.setChecked(preferences.full_size)
        covers: dict[Any, str] = {**COVERS, **{index: stack.frames[index].name for index in item.order}}
        self._cover.offer(covers)
        self._cover.display(preferences.cover if stack.cover is None else stack.cover)
        folder = preferences.folder
        chosen = {folder: Path(folder).name or folder} if folder else {}
        self._folder.offer({"": "Same folder", **chosen, _CHOOSE: "Choose a folder…"})
        self._folder.display(folder)
        self._folder.setToolTip(tip(folder or str(stack.path.parent)))

    def _show_advice(self, item: Item, to_pack: bool) -> None:
        preferences, pack = self._workspace.preferences, item.stack.pack
        preset, cautions = PRESETS[preferences.preset], []
        if to_pack:
            cautions = item.notices.get(preset.mode) or notices([], preferences.pack_options(item.stack))
        elif pack is not None and not pack.exact and not item.status.busy:
            cautions = ["This pack does not give the originals back identical."]
        otherwise = _LONE_PHOTO if item.stack.kind is StackKind.PHOTO else ""
        self._advice.tell(preset.meaning if to_pack else otherwise)
        self._caution.tell(" ".join(cautions))

    def _show_result(self, item: Item) -> None:
        status, pack = item.status, item.stack.pack
        message, notes = status.message, status.notes
        if status.state is State.READY and pack is not None:
            message = texts.sizes(pack)
            notes = (f"{counted(len(pack.files), 'file')} in {pack.mode.title()} mode",)
        elif status.state is State.READY and item.packs:
            message = f"{texts.already_packed(item.packs[0])} in {item.packs[0].path.name}"
            notes = (texts.VERIFY_FIRST,) if item.packs[0].exact else ()
        doubt = texts.doubt(item)
        # Why a file cannot be opened is said in the picture's place.
        self._result.setVisible(bool(message or doubt) and not item.stack.problem)
        self.message.tell(doubt or message, "warning" if doubt else theme.TONES.get(status.state, ""))
        self._notes.tell("\n".join(notes))
        self._progress.setVisible(status.busy)
        self._progress.display(status.progress)
        offered = {
            "reveal": not status.busy and (status.result or pack),
            "verify": not status.busy and pack and not status.repairable,
            "repair": status.repairable,
            "trash": status.trash.going,
            "close": item.stack.problem,
        }
        for name, button in self._buttons.items():
            button.setVisible(bool(offered[name]))

    def _pick_folder(self, folder: str | None) -> None:
        if folder is _CHOOSE:
            self._choose_folder()
            self._workspace.changed()
        else:
            self._workspace.prefer(folder=folder)
