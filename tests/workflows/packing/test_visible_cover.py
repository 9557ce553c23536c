"""What other programs find in a pack's cover."""

import hashlib
import re

import cv2
import numpy as np
import pytest

from ces_app.format.jpeg.segments import APP1, find_segments, make_segment
from ces_app.photos.photo import Photo
from ces_app.photos.read.pixels import decode
from ces_app.workflows.options import PackOptions
from ces_app.workflows.packing.pack import pack
from tests.hdr.scenes import by_libultrahdr, opened, saved_photos, shot, textured

EXTENSION = b"http://ns.adobe.com/xmp/extension/\0"
STORY = "A long story. " * 6000


def packet(attributes):
    return (
        '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        f'<rdf:Description rdf:about="" {attributes}/></rdf:RDF></x:xmpmeta>'
    ).encode()


def with_extended_xmp(photo):
    more = packet(
        f'xmlns:photoshop="http://ns.adobe.com/photoshop/1.0/" photoshop:Instructions="{STORY}" '
        'xmlns:GDepth="http://ns.google.com/photos/1.0/depthmap/" GDepth:Data="AAAA"'
    )
    name = hashlib.md5(more).hexdigest().upper()
    main = packet(f'xmlns:xmpNote="http://ns.adobe.com/xmp/note/" xmpNote:HasExtendedXMP="{name}"')
    start = EXTENSION + name.encode() + len(more).to_bytes(4)
    bodies = [b"http://ns.adobe.com/xap/1.0/\0" + main]
    bodies += [start + at.to_bytes(4) + more[at : at + 50_000] for at in (50_000, 0)]
    at = find_segments(photo.data, APP1)[0].end
    segments = b"".join(make_segment(APP1, body) for body in bodies)
    return Photo.from_bytes(photo.name, photo.data[:at] + segments + photo.data[at:])


@pytest.mark.parametrize("options", [{}, {"gain_map": True}, {"cover": "tonemapped"}])
def test_extended_xmp_is_shown_without_the_data_of_what_is_left_out(tmp_path, options):
    frames = saved_photos(tmp_path, [with_extended_xmp(photo) for photo in shot(textured(96, 64))])
    segments = opened(pack(frames, PackOptions(**options)).path.read_bytes()).applist
    name = re.search(rb'HasExtendedXMP="(\w+)"', b"".join(body for _, body in segments))[1]
    more = b"".join(body[len(EXTENSION) + 40 :] for _, body in segments if body.startswith(EXTENSION + name))
    assert hashlib.md5(more).hexdigest().upper().encode() == name
    assert STORY.encode() in more and b"GDepth:Data" not in more


@pytest.mark.parametrize("sampling", ["444", "422", "420", "440", "411", "grey"])
def test_libultrahdr_reads_a_pack_with_a_gain_map_whatever_the_frames_sampling(tmp_path, sampling):
    def resampled(photo):
        pixels = decode(photo)[..., 1] if sampling == "grey" else decode(photo)[..., ::-1]
        factor = getattr(
            cv2, f"IMWRITE_JPEG_SAMPLING_FACTOR_{sampling}", cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444
        )
        return Photo.from_bytes(
            photo.name, cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_SAMPLING_FACTOR, factor])[1].tobytes()
        )

    report = pack(
        saved_photos(tmp_path, list(map(resampled, shot(textured(96, 64))))), PackOptions(gain_map=True)
    )
    assert np.max(by_libultrahdr(report.path.read_bytes())) > 1.2
    assert (report.info.cover_kind == "frame") == (sampling in ("444", "422", "420")) == (not report.notes)
