"""What the sensor model makes of one frame, for people to look at: each sample's error, and its cost."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ces_app.base.job import Job
from ces_app.encode.plan import Motion
from ces_app.encode.raw.cameras.find import Sensor
from ces_app.encode.raw.levels import rank
from ces_app.encode.raw.sensor import Neighbour, encode_sensor
from ces_app.format.raw.layouts.table import write_layout
from ces_app.format.raw.mosaic import Mosaic
from ces_app.format.raw.stripe import Measures


class MeasuredSensor(NamedTuple):
    measures: Measures  # (rows, columns, channels), with the sensor's borders
    depth: int  # the bits of the highest level
    before: int  # the bytes of the samples in the file
    after: int  # and in a pack of normal effort


def measure_sensor(sensor: Sensor, neighbour: Sensor | None, motion: Motion, job: Job) -> MeasuredSensor:
    """Runs the real coder. `motion` leads from the neighbour to the frame."""
    mosaic, (rows, columns) = Mosaic(sensor.codes, sensor.pattern), sensor.codes.shape
    homography, grid = motion.at(columns // sensor.channels, rows), sensor.layout.grid()
    guide = Neighbour(Mosaic(neighbour.codes, neighbour.pattern), homography) if neighbour else None
    measures = Measures(*np.zeros((2, rows, columns), np.float16))
    measuring = replace(job, progress=lambda done, _: job.report(done, "Measuring"))
    payload = encode_sensor(mosaic, sensor.channels, grid, guide, "normal", measuring, measures)
    return MeasuredSensor(
        Measures(*(each.reshape(rows, -1, sensor.channels) for each in measures)),
        int(rank(mosaic, may_rank=grid is None).limits.max()).bit_length(),
        sum(end - start for start, end in sensor.layout.spans()),
        len(write_layout(sensor.layout)) + len(payload),
    )
