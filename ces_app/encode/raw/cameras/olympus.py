"""Olympus ORF, where it is uncompressed. Only the size of the strips tells."""

from ces_app.encode.raw.cameras.candidate import Candidate
from ces_app.encode.raw.cameras.tiff import Source
from ces_app.encode.raw.cameras.uncompressed import camera_strips

_SIGNATURES = b"IIRO", b"IIRS", b"MMOR"


def probe(source: Source) -> Candidate | None:
    if source.data[:4] not in _SIGNATURES or not source.image:
        return None
    return camera_strips("uncompressed Olympus ORF", source.image)
