import heapq
import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg import mpf, xmp
from ces_app.format.jpeg.huffman import optimal_table, writing_tables
from ces_app.format.jpeg.optimise import with_image
from ces_app.format.jpeg.split import read_image, split
from tests.format.jpeg.forms import cjpeg, picture, pixels, saved, tool


def optimise(data):
    image, skeleton = split(data)
    return with_image(skeleton, image)


@pytest.mark.parametrize("options", ["", "-progressive", "-restart 1", "-grayscale", "-rgb", "-quality 3"])
def test_same_pixels_in_no_more_bytes_than_jpegtran_takes(options):
    data = cjpeg(*options.split())
    ours = optimise(data)
    assert tool("djpeg", data=ours) == tool("djpeg", data=data)
    assert len(ours) <= len(tool("jpegtran", "-optimize", "-copy", "all", data=data))


def test_an_mcu_too_large_to_interleave_gets_a_scan_for_each_channel(tmp_path):
    (tmp_path / "scans").write_text("0; 1; 2;")
    data = cjpeg("-sample", "4x4", "-scans", tmp_path / "scans")
    assert tool("djpeg", data=optimise(data)) == tool("djpeg", data=data)


def test_metadata_and_trailer_stay():
    data = saved(picture().convert("CMYK"), comment="note", icc_profile=b"profile") + b"trailer"
    ours = optimise(data)
    info = Image.open(io.BytesIO(ours)).info
    assert (info["comment"], info["icc_profile"]) == (b"note", b"profile")
    assert ours.endswith(b"\xff\xd9trailer")
    assert np.array_equal(pixels(ours), pixels(data))


def test_other_coefficients_keep_the_metadata_but_no_stale_gain_map():
    data = xmp.merge(saved(comment="note"), xmp.describe("hdrgm", xmp.GAIN_MAP, {"Version": "1.0"}))
    other = saved(picture(seed=2), quality=30, subsampling=0)
    result = with_image(split(mpf.with_images(data, [saved()]))[1], read_image(other))
    assert np.array_equal(pixels(result), pixels(other))
    assert Image.open(io.BytesIO(result)).info["comment"] == b"note"
    assert (result.count(b"\xff\xd8"), b"MPF" in result, b"hdrgm" in result) == (1, False, False)


def test_values_that_no_jpeg_can_hold_are_refused():
    image, skeleton = split(saved(picture().convert("L")))
    blocks = np.full_like(image.components[0].blocks, -32768)
    with pytest.raises(UnsupportedJpeg, match="beyond"):
        with_image(skeleton, replace(image, components=(replace(image.components[0], blocks=blocks),)))


@pytest.mark.parametrize("seed", range(5))
def test_tables_cost_what_huffmans_algorithm_costs(seed):
    counts = np.random.default_rng(seed).integers(20, 1000, 256) * (np.arange(256) <= seed * 60)
    heap, cost = sorted([0, *counts[counts > 0].tolist()]), 0
    while len(heap) > 1:
        merged = heapq.heappop(heap) + heapq.heappop(heap)
        cost += merged
        heapq.heappush(heap, merged)
    assert (writing_tables([optimal_table(counts)])[0] & 255) @ counts == cost


def test_skewed_counts_get_codes_of_at_most_16_bits_and_none_of_all_ones():
    counts = np.zeros(256, np.int64)
    counts[:40] = 2 ** np.arange(40)
    entries = writing_tables([optimal_table(counts)])[0][:40]
    assert (entries & 255).max() == 16
    assert np.all(entries >> 8 < (1 << (entries & 255)) - 1)
