"""Segments, embedded pictures, MPF and XMP."""

import io
import json
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from ces_app.base.errors import UnsupportedJpeg
from ces_app.encode.jpeg.embedded import find_embedded
from ces_app.format.jpeg import mpf, xmp
from ces_app.format.jpeg.segments import APP1, SOS, header_segments, image_end, make_segment
from ces_app.format.jpeg.split import split
from tests.format.jpeg.forms import picture, pixels, saved, tool

OURS = "urn:example:ours"


def test_reading_headers_imports_no_numpy():
    code = "import sys; from ces_app.format.jpeg import layout, mpf, xmp; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_markers_inside_a_segment_or_a_trailer_are_not_the_images():
    plain = saved(progressive=True)
    data = plain[:2] + make_segment(APP1, saved()) + b"\xff\xff" + plain[2:]
    assert [segment.marker for segment in header_segments(data)].count(SOS) == 1
    assert image_end(data + saved()) == len(data)


def test_thumbnails_and_previews_are_found_among_false_starts():
    thumbnail, preview, main = saved(picture(16, 16)), saved(progressive=True), saved()
    data = (
        main[:2] + make_segment(APP1, thumbnail) + main[2:] + thumbnail[:-10] + b"\xff\xd8\xff\xd9" + preview
    )
    skeleton = split(data + b"\xff\xd8\xff")[1]
    assert [skeleton[start:end] for start, end in find_embedded(skeleton)] == [thumbnail, preview]


def test_pillows_index_is_read():
    second = picture(seed=1)
    data = saved(kind="MPO", save_all=True, append_images=[second])
    _, listed = mpf.list_images(data)
    assert listed.is_in(data) and not listed.is_in(data[:-1])
    assert np.array_equal(pixels(data[listed.start : listed.end]), pixels(saved(second)))
    assert mpf.list_images(mpf.without_index(data)) == []


def test_our_index_is_read_by_exiftool():
    second = saved(picture(seed=1))
    data = mpf.with_images(mpf.with_images(saved(), [b"old"]), [second])
    assert tool("exiftool", "-b", "-MPImage2", "-", data=data) == second
    assert mpf.list_images(data)[0].size == len(data) - len(second)


def test_a_cameras_preview_is_told_from_a_gain_map(photos):
    for name, is_preview in (
        ("brackets/sony-6mp-5/DSC04140.JPG", True),
        ("gain-maps/apple_gainmap_old.jpg", False),
    ):
        data = (photos / name).read_bytes()
        second = mpf.list_images(data)[1]
        assert (second.is_in(data), second.is_preview) == (True, is_preview)


def test_merging_keeps_what_an_editor_wrote_and_replaces_only_our_own():
    data = xmp.merge(saved(), xmp.describe("ours", OURS, {"Old": "1"}))
    data = tool("exiftool", "-Rating=4", "-Subject=sea", "-Subject=sky", "-", data=data)
    assert xmp.read_properties(data, OURS) == {"Old": ["1"]}
    data = xmp.merge(data, xmp.describe("ours", OURS, {"Name": '<b>"海" & \x1b'}), replacing=[OURS])
    (tags,) = json.loads(tool("exiftool", "-json", "-XMP:all", "-", data=data))
    assert (tags["Rating"], tags["Subject"], tags["Name"]) == (4, ["sea", "sky"], '<b>"海" & \ufffd')
    assert "Old" not in tags
    assert xmp.read_properties(data, "http://purl.org/dc/elements/1.1/") == {"subject": ["sea", "sky"]}
    assert Image.open(io.BytesIO(data)).info["xmp"] == xmp.read_packet(data)


@pytest.mark.parametrize(
    "packet",
    ["<open>", "<a/>", '<!DOCTYPE a [<!ENTITY b "c">]>{}', "<a>" * 500 + "{}" + "</a>" * 500],
    ids=range(4),
)
def test_a_bad_packet_reads_as_empty_and_is_never_replaced(packet):
    rdf = f'<rdf:RDF xmlns:rdf="{xmp.RDF}">{xmp.describe("ours", OURS, {"A": "1"})}</rdf:RDF>'
    data = xmp.with_packet(saved(), packet.format(rdf).encode())
    assert xmp.read_properties(data, OURS) == {}
    with pytest.raises(UnsupportedJpeg, match="XMP"):
        xmp.merge(data, xmp.describe("ours", OURS, {"A": "2"}))
