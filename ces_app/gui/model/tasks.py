"""What can be done to a stack. Each runs off the window's thread, and tells the outcome in plain words."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from ces_app.base.job import Job
from ces_app.gui.model import texts
from ces_app.gui.model.item import State, Status
from ces_app.gui.model.preferences import Preferences
from ces_app.preview.cache import Subject
from ces_app.preview.exporting import ExportChoice, draft, save_draft
from ces_app.preview.request import Look
from ces_app.preview.stacks.opening import pack_stack
from ces_app.preview.stacks.originals import originals_beside
from ces_app.preview.stacks.stack import Stack
from ces_app.workflows.options import UnpackOptions
from ces_app.workflows.packing import pack, trash
from ces_app.workflows.unpacking import repair, unpack, verify
from ces_app.workflows.unpacking.info import info
from ces_app.workflows.wording import counted, listed, size_text


@dataclass(frozen=True)
class Outcome:
    status: Status
    becomes: Stack | None = None
    saved: int = 0  # bytes
    trashed: int = 0  # files


def pack_bracket(stack: Stack, preferences: Preferences, job: Job) -> Outcome:
    report = pack.pack(stack.files, preferences.pack_options(stack), job)
    packed = report.info
    status = Status(
        State.DONE,
        brief=f"{'Packed' if packed.exact else packed.mode.title()}, {texts.saving(packed)}",
        message=texts.verdict(packed),
        notes=report.notes,
        result=report.path,
        originals=report.sources if packed.exact else (),
    )
    return Outcome(status, pack_stack(packed, report.sources), packed.original_bytes - packed.bytes)


def unpack_pack(stack: Stack, folder: Path | None, job: Job) -> Outcome:
    report = unpack.unpack(stack.path, UnpackOptions(folder, keep_both=True), job)
    files = (*report.written, *report.present)
    status = Status(State.DONE, "Unpacked", result=files[0] if files else None)
    if report.error is not None:
        rescued = (f"{counted(len(files), 'other file')} came back sound.",) if files else ()
        brief = "Partly unpacked" if files else "Could not be unpacked"
        return Outcome(replace(Status.failed(brief, report.error), notes=rescued, result=status.result))
    message = f"{counted(len(files), 'file')} unpacked" + (
        ", verified identical" if report.info.exact else ""
    )
    notes = list(report.notes)
    if report.present:
        notes.append(f"{'Some' if report.written else 'They'} were there already, with the very same bytes.")
    if report.mended:
        notes.append("The pack is damaged, but every photo came back. Repair writes a sound copy.")
        status = replace(status, state=State.WARNING, brief="Unpacked, needs repair", repairable=True)
    return Outcome(replace(status, message=message, notes=tuple(notes)))


def verify_pack(stack: Stack, job: Job) -> Outcome:
    report = verify.verify(stack.path, job)
    if report.lost and report.error is not None:
        rescue = ("Unpack rescues the others.",) if len(report.lost) < len(report.info.files) else ()
        return Outcome(replace(Status.failed("Photos are lost", report.error), notes=rescue))
    if report.damage:
        message = "The pack is damaged, but every photo still comes back. Repair writes a sound copy."
        notes = (f"{listed(report.damage).capitalize()}.",)
        return Outcome(Status(State.WARNING, "Needs repair", message, notes, repairable=True))
    places = [frame.path for frame in stack.frames]
    originals = originals_beside(report.info, places) if report.info.exact else ()
    message = texts.verdict(report.info)
    return Outcome(
        Status(State.DONE, "Verified", message, report.notes, result=stack.path, originals=originals)
    )


def repair_pack(stack: Stack, folder: Path | None, job: Job) -> Outcome:
    copy = repair.repair(stack.path, job=job, folder=folder).path
    if copy is None:
        return Outcome(Status(State.DONE, "Verified", "The pack is sound, and needs no repair."))
    notes = (f"The damaged {stack.path.name} was left as it is.",)
    status = Status(State.DONE, "Repaired", "Repaired and verified", notes, result=copy)
    return Outcome(status, pack_stack(info(copy)))


def trash_originals(stack: Stack, originals: tuple[Path, ...], job: Job) -> Outcome:
    moved = trash.trash_originals(stack.path, originals, job)
    message = f"{counted(len(moved), 'original')} moved to the Trash"
    return Outcome(
        Status(State.DONE, "Originals in the Trash", message, result=stack.path), trashed=len(moved)
    )


def export(
    subject: Callable[[Job], Subject], look: Look, choice: ExportChoice, path: Path, job: Job
) -> Outcome:
    drafted = draft(subject(job), look, choice)
    job.check()
    saved = save_draft(drafted, path)
    notes = (f"{path.name} was there already, and was left as it is.",) if saved != path else ()
    message = f"Exported {saved.name}, {size_text(len(drafted.data))}"
    return Outcome(Status(State.DONE, "Exported", message, notes, result=saved))
