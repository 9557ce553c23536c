"""Compact gives RAW back as TIFF and PNG as JPEG. Inside the pack they still have their first names."""

import io

import pytest
from PIL import Image

from ces_app.photos.photo import Kind
from ces_app.sample.dng import dng_bracket
from ces_app.sample.scene import render_scene
from ces_app.workflows.options import PackOptions
from ces_app.workflows.packing.pack import pack
from ces_app.workflows.pictures.merge import MergeOptions, merge_files
from ces_app.workflows.unpacking.unpack import load_photos
from tests.packs import SMALL, originals, write


def raw_files():
    return dng_bracket(render_scene(*SMALL, 0))


def png_files():
    files = {}
    for name, data in originals().items():
        file, picture = io.BytesIO(), Image.open(io.BytesIO(data))
        picture.save(file, "PNG", exif=picture.getexif())
        files[name.replace(".jpg", ".png")] = file.getvalue()
    return files


@pytest.mark.parametrize(("files", "kind"), [(raw_files, Kind.TIFF), (png_files, Kind.JPEG)])
def test_a_compact_pack_of_them_merges_and_shows_every_view(user, tmp_path, files, kind):
    paths = write(tmp_path / "card", files())
    path = pack(paths, PackOptions(mode="compact", quality=36)).path
    photos = load_photos(path)
    assert {(photo.name, photo.kind) for photo in photos} == {(each.name, kind) for each in paths}
    merge_files([path], MergeOptions(tmp_path / "merged.png"))
    assert Image.open(tmp_path / "merged.png").size == (photos[0].width, photos[0].height)

    user.drop(path)
    for view in ("Optimal exposure", "Merged HDR", "Exposures", "Residuals"):
        user.click(view)
        assert user.window.previewer.answered and not user.window.previewer.problem
    user.choose("Show", "Error against the original")
    assert 0.1 < user.picture.drawing.average < 4
