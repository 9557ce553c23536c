"""The reference reader joins skeletons as the app does, in forms that no golden pack has."""

import pytest

from ces_app.format.jpeg.segments import DHT, find_segments, without_segments
from ces_app.format.jpeg.split import split
from ces_reader.scan_reader import read_image
from ces_reader.skeleton import join
from tests.format.jpeg.forms import entropy, grey_file, saved, scan

FORMS = {
    "refined DC": saved(progressive=True),
    "no Huffman tables": without_segments(saved(), find_segments(saved(), DHT)),
    "no EOI": saved()[:-2],
    "needless ZRL in a band": grey_file(
        scan(entropy("0000" * 4), last=0),
        scan(entropy("0000 0001 0100 1"), first=1),
        blocks=4,
        progressive=True,
    ),
}


@pytest.mark.parametrize("data", FORMS.values(), ids=FORMS)
def test_the_page_is_enough_to_join_a_skeleton(data):
    assert join(split(data)[1], read_image(data)[0]) == data
