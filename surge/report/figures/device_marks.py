"""How devices are marked on profiles and maps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from matplotlib.axes import Axes

from surge.model.device import Device, LinkDevice
from surge.report.display import plain
from surge.report.figures import style
from surge.report.view import Mark

_PALETTE = {
    name: getattr(style, name.upper()) for name in ("ink", "grey", "sky", "green", "orange", "purple")
}
_MOST_NAMED = 10


def kind_text(device: Device) -> str:
    return plain(device.kind.replace("_", " ")).strip().capitalize()


def mark_devices(axes: Axes, marks: Sequence[Mark], *, named: bool = True, size: float = 7) -> None:
    """A symbol for each kind. Devices at one place are named together beside it."""
    marks = [mark for mark in marks if mark[0].symbol]
    kinds: dict[str, list[Mark]] = defaultdict(list)
    for mark in sorted(marks, key=lambda mark: isinstance(mark[0], LinkDevice)):
        kinds[mark[0].kind].append(mark)
    shared = len({mark[1:] for mark in marks}) < len(marks)
    for index, group in enumerate(kinds.values()):
        devices, x, y = zip(*group, strict=True)
        symbol, is_on_top = devices[0].symbol, shared and isinstance(devices[0], LinkDevice)
        axes.plot(
            x,
            y,
            linestyle="",
            marker=symbol.marker,
            markersize=size * (0.7 if is_on_top else 1.0),
            markerfacecolor=_PALETTE.get(symbol.colour, symbol.colour),
            markeredgecolor=style.INK,
            markeredgewidth=0.7,
            label=kind_text(devices[0]),
            zorder=5 + index / 100,
            clip_on=False,
        )
    if named and len(marks) <= _MOST_NAMED:
        _name(axes, marks)


def _name(axes: Axes, marks: Sequence[Mark]) -> None:
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    clusters: list[list[Mark]] = []
    for mark in sorted(marks, key=lambda mark: mark[1]):
        for cluster in clusters:
            _, x, y = cluster[0]
            if abs(mark[1] - x) < 0.07 * (right - left) and abs(mark[2] - y) < 0.06 * (top - bottom):
                cluster.append(mark)
                break
        else:
            clusters.append([mark])
    for cluster in clusters:
        _, x, y = cluster[0]
        leftwards = x > left + 0.8 * (right - left)
        axes.annotate(
            plain(", ".join(plain(device.name, 18) for device, _, _ in cluster), 40),
            (x, y),
            (-4 if leftwards else 4, -6),
            ha="right" if leftwards else "left",
            va="top",
            fontsize=8,
            zorder=6,
            **style.LABEL,
        )
