"""Figures as small images within the page."""

import base64
import io
import re
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from gwsbite.report import style

FINE_POINT = re.compile(rb"\nL (-?\d+\.\d\d)\d* (-?\d+\.\d\d)\d* ")
"""A point of a path in Matplotlib's SVG. Its last four decimals are too fine to see."""
PIXELS = re.compile(rb'(?<=data:image/png;base64,)[^"]+')
"""A picture within such an SVG."""
COLOURS = 128
"""Spread evenly over a colour scale, so many show no steps."""


@dataclass(frozen=True)
class Gallery:
    """Turns figures into images for the page, and saves them too if `suffix` is given."""

    folder: Path
    suffix: str | None

    def add(self, name: str, figure: Figure) -> str:
        """The figure as a data URL."""
        # Laid out once, here. Saving would draw the whole figure twice to do it.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
            figure.set_layout_engine(None)
        if self.suffix:
            self.folder.mkdir(exist_ok=True)
            style.save(figure, self.folder / f"{name}.{self.suffix}")
        image = io.BytesIO()
        figure.savefig(image, format="svg", metadata={"Date": None})
        svg = PIXELS.sub(_with_palette, FINE_POINT.sub(rb"L\1 \2", image.getvalue()))
        return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def _with_palette(found: re.Match[bytes]) -> bytes:
    """The same picture in indexed colours, which take under half the room."""
    picture = Image.open(io.BytesIO(base64.b64decode(found[0])))
    if picture.getchannel("A").getextrema() != (255, 255):  # markers and regions, which are small
        return found[0]
    packed = io.BytesIO()
    picture.convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(packed, "png")
    return base64.b64encode(packed.getvalue())
