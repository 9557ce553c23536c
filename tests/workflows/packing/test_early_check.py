from dataclasses import replace

import pytest

import ces_app
from ces_app.encode import bracket
from ces_app.workflows.packing import assembly
from ces_app.workflows.unpacking import verify
from tests.packs import TINY, contents, flipped, originals, write
from tests.raw_brackets import camera_dngs


@pytest.fixture
def decoded_again(monkeypatch):
    monkeypatch.setenv("CES_THREADS", "2")
    calls, examine = [], verify.examine
    monkeypatch.setattr(verify, "examine", lambda *given: calls.append(given) or examine(*given))
    return calls


@pytest.mark.parametrize(
    "files, options", [(originals, {}), (originals, {"mode": "compact"}), (camera_dngs, {})]
)
def test_a_sound_pack_is_decoded_only_once(tmp_path, decoded_again, files, options):
    path = ces_app.pack(write(tmp_path, files()), **options).path
    assert not decoded_again
    assert ces_app.verify(path).sound


def refused(folder):
    with pytest.raises(ces_app.CesError, match="failed its own check"):
        ces_app.pack(write(folder, originals(TINY)))
    return contents(folder) == originals(TINY)


def test_a_wrong_payload_is_caught(tmp_path, decoded_again, monkeypatch):
    encode = bracket.encode_jpeg

    def wrong(*given):
        payload, decoded = encode(*given)
        return flipped(payload, len(payload) - 40), decoded

    monkeypatch.setattr(bracket, "encode_jpeg", wrong)
    assert refused(tmp_path)


def entry_changed(**changes):
    def change(picture, manifest, payloads):
        first, *others = manifest.entries
        return picture, replace(manifest, entries=(replace(first, **changes), *others)), payloads

    return change


@pytest.mark.parametrize(
    "change",
    [
        lambda picture, manifest, payloads: (picture, manifest, [flipped(payloads[0], 300), *payloads[1:]]),
        lambda picture, manifest, payloads: (picture, manifest, payloads[::-1]),
        lambda picture, manifest, payloads: (
            replace(picture, scans=flipped(picture.scans, len(picture.scans) - 90)),
            manifest,
            payloads,
        ),
        lambda picture, manifest, payloads: (picture, replace(manifest, ycbcr=False), payloads),
        lambda picture, manifest, payloads: (picture, replace(manifest, cover_kind="plain"), payloads),
        entry_changed(needs=()),
        entry_changed(sha256=bytes(32)),
    ],
)
def test_a_pack_that_differs_from_what_was_checked_is_caught(tmp_path, decoded_again, monkeypatch, change):
    write_pack = assembly.write_pack
    monkeypatch.setattr(
        assembly, "write_pack", lambda header, *parts: write_pack(header, *change(*parts[:3]), *parts[3:])
    )
    assert refused(tmp_path)
