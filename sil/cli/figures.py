"""The commands' figures, each as a PNG and a PDF file."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

from sil._utils.writing import write_file
from sil.report.images import render


def with_pdfs(names: Iterable[str]) -> list[str]:
    """Return the names of some files, and then that of each PNG's PDF."""
    names = list(names)
    return names + [f"{name.removesuffix('.png')}.pdf" for name in names if name.endswith(".png")]


def write_figure(plot: Callable[[Any], object], source: Any, path: Path) -> bytes:
    """Write `plot(source)` to the PNG file `path` and to a PDF beside it, and return the PNG."""
    plt.switch_backend("agg")  # needs no display
    plot(source)
    figure = plt.gcf()
    plt.close(figure)
    images = render(figure)
    for name, content in images.files(path.stem).items():
        write_file(path.with_name(name), content)
    return images.png
