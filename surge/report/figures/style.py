"""The look of every figure. Figures are plain objects: nothing here touches pyplot or needs a display.

Draw inside ``styled()``, which also works as a decorator, and make a file with ``png``.
"""

from __future__ import annotations

import contextlib
import functools
import io
import math
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.rcsetup import cycler
from PIL import Image

from surge.arrays import Floats
from surge.report.display import plain
from surge.transient.results.history import thin

# The palette of Okabe and Ito, "Color Universal Design", which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, INK, GREY = "#E69F00", "#56B4E9", "#1F2933", "#7B8794"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK)
HIGHEST, LOWEST, PASS, FAIL = VERMILION, BLUE, GREEN, VERMILION
PIPE, GROUND, GRID = "#6B4F2A", "#F2EADE", "#E4E7EB"
_HALO = withStroke(linewidth=2.5, foreground="white")
LABEL: dict[str, Any] = {"textcoords": "offset points", "path_effects": [_HALO], "in_layout": False}
"""For ``annotate``: text beside a point, which can be read over lines."""

WIDTH = 8.0  # inches: the text width of A4, at a slight reduction
_DPI = 150
LEGEND_COLUMNS = 5
_OTHER_SCRIPTS = (  # Chinese, Japanese and Korean, on Linux, Windows and macOS
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "WenQuanYi Zen Hei"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
    *("Arial Unicode MS", "Hiragino Sans GB", "Apple SD Gothic Neo"),
)
_STYLE: dict[str, Any] = {
    "text.parse_math": False,  # so log axes need a formatter of their own, such as "{x:g}"
    "font.size": 9,
    "text.color": INK,
    "figure.titlesize": 11,
    "figure.titleweight": "bold",
    "figure.labelsize": 9,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # or else each drawing measures the axes to find a place for it
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 8),
    "axes.prop_cycle": cycler(linestyle=["-", "--", ":"]) * cycler(color=COLOURS),
    "grid.color": GRID,
    "grid.linewidth": 0.6,
    "xtick.bottom": False,  # the grid marks the same places
    "ytick.left": False,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
}


@functools.cache
def _families() -> list[str]:
    """matplotlib takes each letter from the first family that has it."""
    installed = font_manager.get_font_names()
    return ["DejaVu Sans", *(family for family in _OTHER_SCRIPTS if family in installed), "sans-serif"]


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Our style, whatever the user's matplotlibrc says. The caller's settings come back afterwards."""
    with (
        matplotlib.style.context(["default", _STYLE, {"font.family": _families()}]),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


def new_figure(title: str = "", height: float = 4.2) -> Figure:
    """matplotlib fits its parts together, unless they are a ``panel_grid``."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    FigureCanvasAgg(figure)
    if title:
        figure.suptitle(plain(title, int(WIDTH * 10.5)), x=0.008, ha="left")
    return figure


def legend_text(name: str, longest: int) -> str:
    """A user's name as a legend entry. matplotlib would drop one that starts with an underscore."""
    text = plain(name, longest)
    return f" {text}" if text.startswith("_") else text


def legend_below(figure: Figure, *axes: Axes, columns: int = LEGEND_COLUMNS) -> None:
    """One legend for all ``axes``, each label once."""
    entries = {
        label: handle
        for each in axes
        for handle, label in zip(*each.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def legend_beside(axes: Axes) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, handlelength=1.2, borderaxespad=0.2)


def drawable(
    time: Floats, values: Floats, window: tuple[float, float], width: float = WIDTH
) -> tuple[Floats, Floats]:
    """A history within ``window``, at a point for each pixel of ``width`` (inches). No spike is lost."""
    first, last = np.searchsorted(time, window)
    kept = slice(max(first - 1, 0), last + 1)
    time, columns = thin(time[kept], values[kept, None], math.ceil(2 * len(time[kept]) / (width * _DPI)))
    return time, columns[:, 0]


def keep_span(axes: Axes, least: float) -> None:
    """Widen the vertical axis to ``least``, so that rounding noise is not drawn as a surge."""
    low, high = axes.get_ylim()
    if high - low < least:
        axes.set_ylim((low + high - least) / 2, (low + high + least) / 2)


@styled()
def png(figure: Figure) -> bytes:
    """In 256 colours, which make a file a third of the size."""
    stream, screen = io.BytesIO(), figure.dpi
    figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    pixels = pixels.quantize(method=Image.Quantize.FASTOCTREE)
    palette, paper = pixels.getpalette() or [], 3 * int(np.asarray(pixels)[0, 0])
    palette[paper : paper + 3] = 255, 255, 255  # it was averaged with the faintest tints
    pixels.putpalette(palette)
    pixels.save(stream, "png", dpi=(_DPI, _DPI), compress_level=4)
    figure.set_dpi(screen)
    return stream.getvalue()
