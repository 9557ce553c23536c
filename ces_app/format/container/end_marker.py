"""A JPEG that lacks its end marker is coded with one lent to it, which is taken out again after decoding."""

END_MARKER = b"\xff\xd9"
LENDING_FORMAT = 2  # the oldest that can say so


def with_end_marker(file: bytes, place: int | None) -> bytes:
    return file if place is None else file[:place] + END_MARKER + file[place:]


def without_end_marker(file: bytes, place: int | None) -> bytes:
    return file if place is None else file[:place] + file[place + len(END_MARKER) :]
