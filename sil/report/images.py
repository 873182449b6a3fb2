"""A figure as files: a compact PNG for pages, and a PDF for manuscripts."""

import io
from functools import cache
from typing import NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import math_to_image
from PIL import Image

from sil._utils.palette import INK

DPI = 150


class Images(NamedTuple):
    """The contents of a figure's two files."""

    png: bytes
    pdf: bytes

    def files(self, stem: str) -> dict[str, bytes]:
        """Return the contents by file name: ``<stem>.png`` and ``<stem>.pdf``."""
        return {f"{stem}.png": self.png, f"{stem}.pdf": self.pdf}


def render(figure: Figure) -> Images:
    """Draw a figure as PNG and as PDF. The same figure gives the same bytes."""
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.set_dpi(DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    _with_palette(np.asarray(canvas.buffer_rgba())).save(png, "PNG", dpi=(DPI, DPI))
    figure.set_layout_engine("none")  # the PDF keeps the layout that was just found
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # journals refuse the default, Type 3
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Images(png.getvalue(), pdf.getvalue())


@cache
def render_formula(formula: str) -> tuple[bytes, float, float]:
    """Return a formula as a PNG, with its height and its depth below the baseline in ems."""
    png, size, dpi = io.BytesIO(), 12, 288
    with matplotlib.style.context(["default", {"savefig.transparent": True}]):
        depth = math_to_image(f"${formula}$", png, FontProperties(size=size), dpi, "png", color=INK)
    return png.getvalue(), Image.open(png).height * 72 / dpi / size, depth / size


def _with_palette(rgba: np.ndarray) -> Image.Image:
    """Reduce an image to 128 colours, which makes its file about a third the size.

    Pillow's quick quantiser merges pale tints into the background. Here each new colour is the
    one whose pixels are worst served so far, so every large area keeps its exact colour.
    """
    codes = rgba.view("<u4")[..., 0] & 0xFFFFFF
    distinct, counts = np.unique(codes, return_counts=True)
    channels = np.array([(distinct >> shift) & 255 for shift in (0, 8, 16)], dtype=np.float32)
    errors = np.full(len(distinct), 1e6)
    nearest = np.zeros(len(distinct), dtype=np.uint8)
    palette = np.zeros((128, 3), dtype=np.uint8)
    for index in range(min(len(palette), len(distinct))):
        palette[index] = colour = channels[:, np.argmax(counts * errors)]
        distances = ((channels - colour[:, None]) ** 2).sum(axis=0)
        nearest[distances < errors] = index
        errors = np.minimum(errors, distances)
    lookup = np.zeros(1 << 24, dtype=np.uint8)
    lookup[distinct] = nearest
    image = Image.fromarray(lookup[codes])
    image.putpalette(palette.tobytes())
    return image
