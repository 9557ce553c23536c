"""A photo file in memory: its bytes, and what its header says."""

import os
from dataclasses import dataclass, field
from io import BytesIO
from os import PathLike
from pathlib import Path

from ces_app.base.errors import naming
from ces_app.photos.grouping.shot import opened
from ces_app.photos.metadata.camera import Metadata
from ces_app.photos.read.header import Kind, read_header

__all__ = ["Kind", "Metadata", "Photo", "read_photo"]


@dataclass(frozen=True)
class Photo:
    """One input file of any kind, such as JPEG, TIFF or RAW: its exact bytes, and its parsed header.

    It holds no pixels; `photos.read.pixels.decode` makes them on demand. `width` and `height` are as stored,
    before `metadata.orientation` is applied.
    """

    name: str
    data: bytes = field(repr=False)
    mtime_ns: int
    kind: Kind
    width: int
    height: int
    metadata: Metadata

    @classmethod
    def from_bytes(cls, name: str, data: bytes, mtime_ns: int = 0) -> "Photo":
        """Decodes no pixels. The content decides the kind; see `read_header`."""
        with naming(name):
            header = read_header(BytesIO(data), name)
        return cls(name, data, mtime_ns, header.kind, header.width, header.height, header.metadata)


def read_photo(path: str | PathLike[str]) -> Photo:
    path = Path(path)
    with opened(path) as file:
        data = file.read()
        mtime_ns = os.fstat(file.fileno()).st_mtime_ns
    return Photo.from_bytes(path.name, data, mtime_ns)
