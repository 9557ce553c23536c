import os
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

PHOTOS = Path(__file__).resolve().parents[2] / "shared" / "photos"


@pytest.fixture(scope="session")
def photos():
    """The folder of real photos, which is not part of the repository."""
    if not PHOTOS.is_dir():
        pytest.skip("the real photos in ../shared/photos are absent")
    return PHOTOS
