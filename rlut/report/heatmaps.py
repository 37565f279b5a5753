"""Pictures of a table: its entries in rows of consecutive addresses."""

import base64
import io

import numpy as np
from PIL import Image

from rlut.model.arrays import Floats, index_width
from rlut.model.result import TableResult

# The page shows a picture at 200 pixels. Within these, that of a table takes about a kilobyte.
MAX_SIDE = 128
SHADES = 16
_RAMPS = {  # colours from the lowest value to the highest
    "original": ((38, 24, 95), (33, 145, 140), (253, 231, 37)),
    "care": ((236, 238, 241), (31, 90, 166)),
    "changed": ((236, 238, 241), (200, 62, 28)),
}


def heatmaps(lut: TableResult) -> list[str]:
    """The original, care and changed entries, each as a PNG in base 64."""
    values = lut.table.numbers.astype(np.float64)
    scaled = (values - values.min()) / max(float(np.ptp(values)), 1)
    # A sum's tables follow each other, and need not fill the picture.
    size = index_width(len(values))
    planes = [
        np.pad(plane.astype(np.float64), (0, (1 << size) - len(plane)))
        for plane in (scaled, lut.care, lut.changed)
    ]
    return [
        _png(plane.reshape(1 << (size // 2), -1), ramp)
        for plane, ramp in zip(planes, _RAMPS.values(), strict=True)
    ]


def _png(plane: Floats, ramp: tuple[tuple[int, int, int], ...]) -> str:
    rows, columns = (min(side, MAX_SIDE) for side in plane.shape)
    means = plane.reshape(rows, -1, columns, plane.shape[1] // columns).mean(axis=(1, 3))
    image = Image.fromarray(np.ceil(means * (SHADES - 1)).astype(np.uint8))
    stops = np.linspace(0, len(ramp) - 1, SHADES)
    palette = np.column_stack(
        [np.interp(stops, range(len(ramp)), channel) for channel in zip(*ramp, strict=True)]
    )
    image.putpalette(palette.astype(np.uint8).tobytes())
    buffer = io.BytesIO()
    image.save(buffer, "PNG")
    return base64.b64encode(buffer.getvalue()).decode()
