"""What `unpack` and `verify` share: working through many packs, several at a time."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from ces_app.base.errors import Cancelled, CesError
from ces_app.base.job import Job
from ces_app.cli import console

Report = TypeVar("Report")


def for_each_pack(
    packs: Sequence[Path],
    work: Callable[[Path, Job], Report],
    say: Callable[[Report], CesError | None],
    writes: bool,
) -> list[CesError]:
    """One failure does not stop the rest. `say` prints a report, and gives its error if it has one."""
    from ces_app.workflows.overlap import demand_of_pack, overlapped

    def attempt(path: Path, job: Job) -> Report | CesError:
        try:
            return work(path, job)
        except Cancelled:
            raise
        except CesError as error:
            return error.with_traceback(None)  # which would keep the whole pack in memory

    errors = []
    with console.progress() as job:
        for result in overlapped(
            attempt, packs, [demand_of_pack(path, writes=writes) for path in packs], job
        ):
            if error := result if isinstance(result, CesError) else say(result):
                console.fail(error)
                errors.append(error)
    return errors
