"""Every failure that a user can cause or meet. Each error owns its wording and its exit code."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike

Subject = str | PathLike[str] | None


class CesError(Exception):
    """One plain sentence: the file, where it is known, and the cause."""

    exit_code = 1
    wording = "{cause}"

    def __init__(self, cause: str = "", subject: Subject = None) -> None:
        super().__init__(cause, subject)
        self.cause = cause
        self.subject = subject

    def about(self, subject: Subject) -> "CesError":
        """Name the file, for errors raised by code that saw only its bytes."""
        if self.subject is None:
            self.subject = subject
            self.args = (self.cause, subject)
        return self

    def __str__(self) -> str:
        sentence = self.wording.format(cause=self.cause).rstrip(".") + "."
        if self.subject is None:
            return sentence[0].upper() + sentence[1:]
        return f"{self.subject}: {sentence}"


class Cancelled(CesError):
    wording = "cancelled"


class InputError(CesError):
    """The input or the request cannot be used."""

    exit_code = 2


class TargetExists(InputError):
    wording = "already exists, and CES never overwrites a file"


class UnsupportedJpeg(InputError):
    """A file that does not come apart into coefficients and go back together bit for bit."""


class NotAPack(InputError):
    wording = "is not a CES pack"


class DamagedPack(CesError):
    exit_code = 3
    wording = "the pack is damaged ({cause})"


class CoverEdited(CesError):
    exit_code = 3
    wording = "the pack's visible picture was edited, and the photos inside cannot be rebuilt without it"


class NewerVersion(CesError):
    exit_code = 4
    wording = "was made by a newer version of CES ({cause}); update CES to open it"


@contextmanager
def naming(subject: Subject) -> Iterator[None]:
    """Errors from code that saw only a file's bytes get its name."""
    try:
        yield
    except Cancelled:
        raise
    except CesError as error:
        error.about(subject)
        raise
