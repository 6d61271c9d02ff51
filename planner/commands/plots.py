"""What all plots share."""

import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from planner.system.files import write_whole

BLUE = "#1668c4"
GREY = "#8a94a3"
_FORMATS = ("svg", "pdf", "eps", "jpg", "jpeg", "tif", "tiff", "webp")


@contextlib.contextmanager
def panels(path: Path, count: int) -> Iterator[list[Any]]:
    """Axes side by side. They are saved at the end: in the format that the name says, else as PNG."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(max(4 * count, 7), 3.6), layout="constrained")
    all_axes = list(figure.subplots(1, count, squeeze=False)[0])
    for axes in all_axes:
        axes.grid(alpha=0.25)
    yield all_axes
    image = io.BytesIO()
    named = path.suffix.lower().removeprefix(".")
    figure.savefig(image, format=named if named in _FORMATS else "png", dpi=100)
    write_whole(path, image.getvalue())
