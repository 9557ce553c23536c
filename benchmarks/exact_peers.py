"""A lossless peer as a whole process, which imports only its own library and handles every frame.

python -m benchmarks.exact_peers PEER pack|unpack|both FOLDER FILE…
"""

import io
import os
import sys
from collections.abc import Callable
from pathlib import Path

Coder = Callable[[bytes], bytes]


def _lepton() -> tuple[Coder, Coder]:
    import lepton_jpeg_python as lepton

    return lepton.compress_bytes, lepton.decompress_bytes


def _jpeg_xl() -> tuple[Coder, Coder]:
    from imagecodecs import jpegxl_decode_jpeg, jpegxl_encode_jpeg

    return (
        lambda data: jpegxl_encode_jpeg(data, usecontainer=True, numthreads=os.cpu_count()),
        lambda data: jpegxl_decode_jpeg(data, numthreads=os.cpu_count()),
    )


def _zip() -> tuple[Coder, Coder]:
    from zipfile import ZIP_DEFLATED, ZipFile

    def compress(data: bytes) -> bytes:
        with ZipFile(stream := io.BytesIO(), "w", ZIP_DEFLATED, compresslevel=9) as archive:
            archive.writestr("frame", data)
        return stream.getvalue()

    return compress, lambda data: ZipFile(io.BytesIO(data)).read("frame")


PEERS = {"Lepton": _lepton, "JPEG XL": _jpeg_xl, "zip": _zip}


def main(peer: str, action: str, folder: str, *files: str) -> None:
    """A file that the peer refuses is kept as it is. No peer's output starts as a JPEG does."""
    compress, decompress = PEERS[peer]()
    for path in map(Path, files):
        data = path.read_bytes()
        if action != "unpack":
            try:
                data = bytes(compress(data))
            except (RuntimeError, ValueError) as error:
                print(f"{peer} refuses {path.name}: {error}", file=sys.stderr)
        if action != "pack" and not data.startswith(b"\xff\xd8"):
            data = decompress(data)
        Path(folder, path.name).write_bytes(data)


if __name__ == "__main__":
    main(*sys.argv[1:])
