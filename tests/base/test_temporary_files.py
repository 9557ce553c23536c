import os
import time

import pytest

from ces_app.base.files import write_new
from ces_app.base.temporary_files import temporary_beside

RELEASE_1, OTHER_MACHINE = ".ces-0123456789abcdef.tmp", ".ces-00000000-999999999-0123456789abcdef.tmp"
NOT_OURS = [".ces-notes.tmp", "ces-0123456789abcdef.tmp", ".ces-0123456789abcdef.tmp.jpg"]


def test_a_living_writers_file_stays_even_with_an_old_photos_date(tmp_path):
    busy = temporary_beside(tmp_path / "a")
    busy.touch()
    os.utime(busy, (0, 0))
    write_new(tmp_path / "b", b"data")
    assert busy.exists()


@pytest.mark.parametrize(("hours", "kept"), [(23, [RELEASE_1, OTHER_MACHINE]), (25, [])])
def test_an_unknown_writer_gets_a_day_and_other_files_are_never_touched(tmp_path, monkeypatch, hours, kept):
    for name in (RELEASE_1, OTHER_MACHINE, *NOT_OURS):
        (tmp_path / name).touch()
    later = time.time() + hours * 3600
    monkeypatch.setattr(time, "time", lambda: later)
    write_new(tmp_path / "new", b"data")
    assert {path.name for path in tmp_path.iterdir()} == {"new", *kept, *NOT_OURS}
