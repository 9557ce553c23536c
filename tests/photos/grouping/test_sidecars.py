from pathlib import Path

import pytest

from ces_app.photos.grouping.sidecars import is_sidecar_of


@pytest.mark.parametrize(
    ("sidecar", "photo", "belongs"),
    [
        ("IMG_0001.MOV", "img_0001.heic", True),
        ("IMG_0001.WAV", "IMG_0001.JPG", True),
        ("IMG_0001_01.CR2.xmp", "IMG_0001.CR2", True),
        ("IMG_0001_01.CR2.xmp", "IMG_0001.JPG", False),
        ("IMG_0001.JPG.xmp", "IMG.JPG", False),
        ("IMG_O0001.AAE", "IMG_0001.HEIC", True),
        ("IMG_0001.JPG.json", "IMG_0001.JPG", True),
        ("IMG_0001.JPG.supplemental-metadata.json", "IMG_0001.JPG", True),
        ("PXL_1.MP.jpg.suppl.json", "PXL_1.MP.jpg", True),
        ("IMG_0001.JPG.supplemental-metadata(1).json", "IMG_0001(1).JPG", True),
        ("IMG_0001.JPG(1).json", "IMG_0001.JPG", False),
        ("IMG_0001.MOV", "IMG_0001.MOV", False),
        ("MVI_0001.MOV", "IMG_0001.JPG", False),
    ],
)
def test_whose_sidecar_a_name_is(sidecar, photo, belongs):
    assert is_sidecar_of(Path(sidecar), Path(photo)) == belongs
