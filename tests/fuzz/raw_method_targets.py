"""Targets for the RAW method: its sensor data, its payload, and the packing of damaged camera files."""

import re
from dataclasses import replace
from unittest.mock import patch

from ces_app.base.errors import CesError
from ces_app.base.job import Job
from ces_app.base.limits import MOST_FILE_BYTES
from ces_app.classic.method import start_classic
from ces_app.encode.bracket import encode_bracket
from ces_app.encode.plan import Roles
from ces_app.encode.raw.previews import find_previews
from ces_app.encode.settings import Settings
from ces_app.format.decoder import decode_bracket
from ces_app.format.entropy.varint import Reader
from ces_app.format.raw.sensor import decode_sensor
from tests.format.raw.arbitrary import arbitrary_sensor_data
from tests.fuzz.file_targets import must_succeed
from tests.fuzz.raw_targets import headers, uncompressed
from tests.raw_brackets import camera_dngs, of_form, unknown_format
from tests.raw_files import FORMS


def sensor_data(_scratch):
    """Starts from any valid settings, since damage to an encoder's would seldom reach their limits."""

    def check(case, data):
        mosaic = decode_sensor(Reader(data), case.shape, case.grid, case.neighbour, Job())
        assert mosaic.codes.shape == case.shape

    for seed in range(4):
        check(case := arbitrary_sensor_data(seed), case.data)

    def target(mutate):
        case = arbitrary_sensor_data(mutate.random.getrandbits(32))
        if mutate.choice([False, True]):
            must_succeed(check, case, case.data)
        else:
            check(case, mutate(case.data, range(0, 400, 20)))

    return target


def with_previews():
    return [
        list(camera_dngs(32, 24, (0, 1), [(96, 64), (48, 32)], (102, 68)).values()),
        list(unknown_format().values())[:2],
    ]


def encoded(files, under_preview):
    """Each file after the one before it; and the visible picture, if that is the first file's preview."""
    preview = next(iter(find_previews(files[0]) if under_preview else []), None)
    roles = Roles([(1, 1)] * len(files), visible=preview and preview.span)
    with patch("ces_app.encode.bracket._SMALL_TIFF", 0):  # or format 1 might take such small files
        coded = encode_bracket(files, None, None, Settings(), Job(), roles=roles)
    return coded, preview and preview.image


def decoded(coded, sizes, visible):
    results = dict(decode_bracket(coded, sizes, visible, Job(), start_classic))
    for result in results.values():
        if isinstance(result, CesError):
            raise result
    return [results[index] for index in range(len(coded))]


def payload(_scratch):
    forms = ("cr2", "nef-split", "arw-compressed", "raf-x-trans")
    brackets = [list(of_form(form, 12).values()) for form in FORMS if form.startswith(forms)]
    with uncompressed():
        samples = [(files, *encoded(files, False)) for files in brackets + with_previews()]
        samples += [(files, *encoded(files, True)) for files in with_previews()] * 2
    for files, coded, visible in samples:
        assert decoded(coded, [len(data) for data in files], visible) == files

    def target(mutate):
        files, coded, visible = mutate.choice(samples)
        coded, sizes, index = list(coded), [len(data) for data in files], mutate.choice([0, 1])
        sound = coded[index].payload
        coded[index] = replace(coded[index], payload=mutate(sound, range(0, len(sound), 50)))
        if mutate.choice(range(8)) == 0:
            coded[0] = mutate.choice(samples)[1][0]  # another kind of file as the neighbour
        sizes[index] = mutate.choice([sizes[index]] * 8 + [0, sizes[index] + 1, MOST_FILE_BYTES])
        results = decoded(coded, sizes, mutate.choice([visible, visible, None]))
        assert [len(getattr(result, "data", result)) for result in results] == sizes

    return target


def camera_bracket(_scratch):
    """Whatever is wrong with a camera's file, it is never refused, and it returns exactly."""

    def check(files, under_preview):
        coded, visible = must_succeed(encoded, files, under_preview)
        assert must_succeed(decoded, coded, [len(data) for data in files], visible) == files

    def markers(data):
        return [found.start() for found in re.finditer(rb"\xff[\xc0\xc4\xd8-\xdb]", data)]

    plain = [list(of_form(form, 20).values()) for form in FORMS]
    plain = [(files, headers(files[0])) for files in plain]
    rich = [(files, [*range(10, 500, 12), *markers(files[0]) * 2]) for files in with_previews()]
    for files, _ in plain + rich:
        check(files, True)

    def target(mutate):
        files, landmarks = mutate.choice(mutate.choice([plain, rich]))
        files, index = list(files), mutate.choice([0, 1])
        files[index] = mutate(files[index], landmarks)
        check(files, mutate.choice([False, True]))

    return target
