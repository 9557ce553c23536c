"""A picture's codes (raw.md, Sensor data)."""

from .fields import Fields
from .raw_layouts import Layout
from .raw_tiles import Rows
from .sensor_header import Header
from .sensor_stripe import Stripe


def decode_sensor(fields: Fields, layout: Layout, neighbour: Rows | None) -> Rows:
    header = Header(fields, layout.rows, layout.columns, neighbour)
    codes = []
    for index in range(header.stripes):
        top, bottom = (layout.rows * i // header.stripes for i in (index, index + 1))
        stripe = Stripe(header, fields.sized(), top)
        for y in range(top, bottom):
            values = stripe.decode_row(y, layout.grid[y] if layout.grid else [1] * layout.columns)
            codes.append([header.code(y, x, value) for x, value in enumerate(values)])
    return codes
