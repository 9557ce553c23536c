import hashlib
import struct

import pytest

from ces_app.format.jpeg.identity import coefficient_hash, filler_blocks, turned_back, with_filler_blocks
from ces_app.format.jpeg.split import join, read_image, split
from ces_app.format.jpeg.transform import Transform, is_perfect, transformed
from tests.format.jpeg.forms import entropy, grey_file, picture, saved, scan, tool

JPEGTRAN = {
    Transform.NONE: "-progressive",
    Transform.FLIP_HORIZONTAL: "-flip horizontal",
    Transform.FLIP_VERTICAL: "-flip vertical",
    Transform.ROTATE_90: "-rotate 90",
    Transform.ROTATE_180: "-rotate 180",
    Transform.ROTATE_270: "-rotate 270",
    Transform.TRANSPOSE: "-transpose",
    Transform.TRANSVERSE: "-transverse",
}


def test_the_hash_is_the_documented_one():
    image = read_image(grey_file(scan(entropy("0011 101  0110 0  0000"))))
    block = [5, 0, 0, 0, 0, 0, 0, 0, -1, *[0] * 55]
    expected = struct.pack("<HH3B64H64h", 8, 8, 1, 1, 1, *[1] * 64, *block)
    assert coefficient_hash(image) == hashlib.sha256(expected).digest()


@pytest.mark.parametrize("transform", Transform)
def test_turns_agree_with_jpegtran_and_are_undone(transform):
    data = saved(picture(64, 40), subsampling=1)
    image, skeleton = split(data)
    theirs = read_image(tool("jpegtran", "-perfect", *JPEGTRAN[transform].split(), data=data))
    assert coefficient_hash(transformed(image, transform)) == coefficient_hash(theirs)
    restored, found = turned_back(theirs, coefficient_hash(image))
    assert found is transform
    assert join(skeleton, restored) == data


def test_a_partial_mcu_cannot_move_to_the_front():
    image = read_image(saved(picture(64, 40)))
    perfect = {transform for transform in Transform if is_perfect(image, transform)}
    assert perfect == {Transform.NONE, Transform.FLIP_HORIZONTAL, Transform.TRANSPOSE, Transform.ROTATE_270}
    with pytest.raises(ValueError, match="partial"):
        transformed(image, Transform.ROTATE_90)


def test_one_changed_coefficient_is_another_picture():
    image = read_image(saved(picture(64, 48)))
    wanted = coefficient_hash(image)
    image.components[2].blocks[-1, -1, 63] += 1
    assert turned_back(image, wanted) is None


def test_filler_blocks_that_jpegtran_rewrites_are_put_back():
    image, skeleton = split(saved())
    image.components[0].blocks[1, -1, :3] = 7
    data = join(skeleton, image)
    theirs = read_image(tool("jpegtran", "-optimize", data=data))
    assert coefficient_hash(theirs) == coefficient_hash(image)
    assert join(skeleton, theirs) != data
    assert join(skeleton, with_filler_blocks(theirs, filler_blocks(image))) == data
