import tracemalloc

import numpy as np
import pytest

from ces_app.base.errors import UnsupportedJpeg
from ces_app.format.jpeg.image import ZIGZAG
from ces_app.format.jpeg.record import Oddities, attach_record, detach_record
from ces_app.format.jpeg.segments import DHT, find_segments, without_segments
from ces_app.format.jpeg.split import blank_image, join, read_image, split
from tests.format.jpeg.forms import cjpeg, entropy, grey_file, picture, pixels, saved, scan, tool


def round_trip(data):
    """Rebuild from the skeleton and the bare coefficients, as a decoder must."""
    image, skeleton = split(data)
    rebuilt = blank_image(skeleton, len(data))
    for target, source in zip(rebuilt.components, image.components, strict=True):
        target.blocks[:] = source.blocks
    assert join(skeleton, rebuilt) == data
    return image, detach_record(skeleton)[1]


def zigzag(image):
    return image.components[0].blocks[0][:, ZIGZAG]


@pytest.mark.parametrize("sampling", ["1x1", "2x1", "1x2", "2x2", "4x1", "3x2", "2x2,2x1,1x2"])
@pytest.mark.parametrize(
    "coding", [[], ["-progressive"], ["-restart", "3B"], ["-progressive", "-restart", "1"]]
)
def test_every_sampling_and_coding_returns(sampling, coding):
    image, record = round_trip(cjpeg("-sample", sampling, *coding))
    assert (image.width, image.height, image.ycbcr) == (67, 45, True)
    assert all(oddities == Oddities() for oddities in record)


@pytest.mark.parametrize("seed", range(20))
def test_any_size_and_quality_returns(seed):
    random = np.random.default_rng(seed)
    image = picture(*random.integers(1, 90, 2), seed).convert(["RGB", "L", "CMYK"][seed % 3])
    data = saved(image, quality=int(random.integers(1, 101)), progressive=seed % 2, optimize=seed % 5 == 0)
    assert round_trip(data)[0].ycbcr == (image.mode == "RGB")


def test_pure_noise_at_full_quality_outgrows_the_first_buffer():
    noise = picture(256, 256).convert("L")
    noise.putdata((np.random.default_rng(0).integers(0, 2, 256 * 256) * 255).tolist())
    data = saved(noise, quality=100)
    assert len(data) > 80 * 32 * 32
    round_trip(data)


def test_coefficients_give_the_pixels_that_libjpeg_gives():
    data = saved(picture(64, 48).convert("L"), quality=90)
    (component,) = read_image(data).components
    basis = np.cos(np.outer(np.arange(8), 2 * np.arange(8) + 1) * np.pi / 16) / 2
    basis[0] /= np.sqrt(2)
    blocks = basis.T @ (component.blocks * component.quantisation).reshape(6, 8, 8, 8) @ basis
    ours = np.clip(blocks.transpose(0, 2, 1, 3).reshape(48, 64) + 128, 0, 255)
    assert np.abs(ours - pixels(data)).max() < 1.5


@pytest.mark.parametrize(
    "script",
    [
        "0; 1; 2;",
        "2; 0 1;",
        "0: 0 0 0 2; 1 2: 0 0 0 0; 0: 0 0 2 1; 0: 0 0 1 0; 0: 1 1 0 0; 0: 2 63 0 3; 0: 2 63 3 2;"
        "0: 2 20 2 1; 0: 21 63 2 1; 0: 2 63 1 0; 1: 1 63 0 0; 2: 1 62 0 0; 2: 63 63 0 0;",
    ],
)
def test_other_scan_scripts_hold_the_same_coefficients(script, tmp_path):
    (tmp_path / "scans").write_text(script)
    plain = saved(picture(64, 48), quality=97)
    image, _ = round_trip(tool("jpegtran", "-scans", tmp_path / "scans", data=plain))
    for ours, theirs in zip(image.components, read_image(plain).components, strict=True):
        assert np.array_equal(ours.blocks, theirs.blocks)


def test_an_end_of_band_run_longer_than_one_symbol_can_count():
    flat = picture(1, 1).convert("L").resize((1600, 1400))
    assert all(not oddities.habits for oddities in round_trip(saved(flat, progressive=True))[1])


def test_rgb_coded_is_not_ycbcr():
    assert not round_trip(cjpeg("-rgb"))[0].ycbcr


def test_motion_jpeg_frame_without_huffman_tables():
    data = saved()
    bare = without_segments(data, find_segments(data, DHT))
    assert np.array_equal(round_trip(bare)[0].components[0].blocks, read_image(data).components[0].blocks)


@pytest.mark.parametrize(
    "ending", [b"", b"\xff\xff\xff\xd9", b"junk\xff\xd3\xff\xd9", b"\xff\xd9\0\xff\xd8video"]
)
@pytest.mark.parametrize("progressive", [False, True])
def test_whatever_follows_the_scan_returns(ending, progressive):
    round_trip(saved(progressive=progressive)[:-2] + ending)


def test_known_bits_give_known_coefficients():
    data = grey_file(scan(entropy("0011 101  0011 01  0110 1  0000" + "0010 00  0000")), blocks=2)
    assert zigzag(round_trip(data)[0])[:, :4].tolist() == [[5, -2, 0, 1], [2, 0, 0, 0]]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [("1" * 7, "1" * 7, b"\xff"), ("0" * 7, "0" * 7, b"\0"), ("0101010", "1" * 7, b"\x2a\x7f")],
)
def test_padding_bits(first, second, expected):
    data = scan(entropy("0001 1 0000", first) + b"\xff\xd0" + entropy("0001 0 0000", second))
    assert round_trip(grey_file(data, blocks=2, restart=1))[1][0].padding == expected


@pytest.mark.parametrize("separator", [b"\xff\xff\xff\xd0", b"\x12\xff\0\xff\xd0", b"\xff\xd5"])
def test_fill_bytes_junk_and_misnumbered_restart_markers(separator):
    block = entropy("0001 1 0000")
    data = grey_file(scan(block + separator + block + b"\xff\xd1" + block), blocks=3, restart=1)
    assert round_trip(data)[1][0].separators == {0: separator}


@pytest.mark.parametrize(
    ("tail", "runs"), [("0001 0000", 1), ("0001 0001 0001 0001", 4), ("1010 1" + "0001" * 3, 3)]
)
def test_needless_runs_of_zeros(tail, runs):
    assert round_trip(grey_file(scan(entropy("0000" + tail))))[1][0].habits == {0: runs}


@pytest.mark.parametrize(
    ("bits", "odd_blocks"),
    [("0101 00", []), ("0000 0000 0000 0000", [1, 2, 3]), ("0100 1 0000", [3]), ("0000 0001 0100 1", [1])],
)
@pytest.mark.parametrize("refining", [False, True])
def test_end_of_band_runs_may_end_anywhere(bits, odd_blocks, refining):
    scans = [scan(entropy("0000" * 4), last=0)]
    scans += [scan(entropy("0101 00"), first=1, low=1)] * refining
    data = grey_file(*scans, scan(entropy(bits), first=1, high=int(refining)), blocks=4, progressive=True)
    assert list(round_trip(data)[1][-1].habits) == odd_blocks


@pytest.mark.parametrize("bits", ["0000 1001 1 0000", "0000 0010 1 0100"], ids=["second code", "odd end"])
def test_what_cannot_be_repeated_is_refused_but_still_read(bits):
    data = grey_file(scan(entropy(bits)))
    with pytest.raises(UnsupportedJpeg):
        split(data)
    assert zigzag(read_image(data))[0, :3].tolist() == [0, 1, 0]


def test_the_largest_values_return():
    bits = "1011 11111111111  0111 00000000000  0000" + "1100 000000000001  0000"
    image, _ = round_trip(grey_file(scan(entropy(bits)), blocks=2))
    assert zigzag(image)[:, :2].tolist() == [[2047, -2047], [-2047, 0]]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not a JPEG"),
        (saved()[:300], "cut short"),
        (saved()[:-400], "cut short|invalid code"),
        (grey_file(scan(entropy("1100 100000000000 0000"))), "beyond"),
        (grey_file(scan(entropy("0000 1000 100000000000 0000"))), "beyond"),
        (grey_file(scan(entropy("0000" + "1010 1" * 5))), "invalid code"),
        (grey_file(scan(b"\xb7\xff\xff\0\0\0\0"), blocks=2), "code|fill bytes"),
        (grey_file(scan(b"\0\0"), blocks=2, restart=1), "restart markers"),
        (grey_file(scan(b"\0"), scan(b"\0")), "coded twice"),
        (grey_file(*[scan(b"\0", last=0)] * 200, progressive=True), "more than 128 scans"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_files_are_refused_with_the_cause(data, cause):
    with pytest.raises(UnsupportedJpeg, match=cause):
        split(data)


@pytest.mark.parametrize(
    ("blocks", "height", "cause"), [(8000, 64000, "250 megapixels"), (1900, 16000, "cannot hold")]
)
def test_huge_claims_are_refused_before_allocating(blocks, height, cause):
    data = grey_file(scan(bytes(100)), blocks=blocks, height=height)
    tracemalloc.start()
    for read in (split, read_image, lambda data: blank_image(attach_record(data, [Oddities()]), len(data))):
        with pytest.raises(UnsupportedJpeg, match=cause):
            read(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000


def test_join_refuses_coefficients_that_do_not_belong():
    image, skeleton = split(saved(optimize=True))
    with pytest.raises(UnsupportedJpeg, match="shape"):
        join(skeleton, read_image(saved(picture(20, 20))))
    image.components[0].blocks[0, 0, 63] = 2000
    with pytest.raises(UnsupportedJpeg, match="no code"):
        join(skeleton, image)


def test_real_photos_return_unless_they_are_not_whole_8_bit_huffman_files(photos):
    refused = set()
    for path in photos.rglob("*"):
        if path.suffix.lower() in (".jpg", ".mpo"):
            try:
                round_trip(path.read_bytes())
            except UnsupportedJpeg:
                refused.add(path.stem)
    assert refused <= {
        "12bit",
        "arithmetic",
        "motion_photo_pixel_shortened",
        "motion_photo_samsung_shortened",
    }
