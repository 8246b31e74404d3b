"""The charts of sklar's report, and maps, drawn with Matplotlib."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ._errors import Error, refusal
from ._extras import require
from ._rasters import flag

if TYPE_CHECKING:
    import matplotlib.axes

    Axes: TypeAlias = matplotlib.axes.Axes
else:
    Axes = Any

_PER_ROW = 3
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 2},
    "guide": {"linewidth": 1},
    "dots": {"linestyle": "", "marker": "o", "alpha": 0.85, "markeredgewidth": 0},
    "joined": {"linewidth": 1, "marker": "o", "markeredgewidth": 0},
}


def draw(charts: Sequence[dict[str, Any]], ax: Axes | Sequence[Axes] | None) -> list[Axes]:
    """Draws `charts`, or as many as there are axes in `ax`."""
    if not charts:
        raise Error("there is no such chart for this result")
    axes = _axes(len(charts), ax)
    for chart, own in zip(charts, axes, strict=False):
        for series in chart["series"]:
            x, y, style = (
                series["x"],
                series["y"],
                {"color": series["colour"], "label": series["name"] or None},
            )
            if series["mark"] == "bars":
                own.bar(x, y, 0.92 * np.ptp(x) / max(len(x) - 1, 1), **style)
            else:
                own.plot(
                    x, y, markersize=np.clip(55 / np.sqrt(len(x)), 2.2, 6), **style, **_STYLES[series["mark"]]
                )
        (xlabel, ylabel), (xlim, ylim) = chart["axes"], chart["limits"]
        own.set(title=chart["title"], xlabel=xlabel, ylabel=ylabel, xlim=xlim, ylim=ylim)
        if any(series["name"] for series in chart["series"]):
            own.legend(frameon=False)
    return axes


def draw_maps(
    layers: Sequence[Any],
    samples: Sequence[Any],
    classes: Sequence[str],
    ax: Axes | Sequence[Axes] | None,
    cmap: Any,
) -> list[Axes]:
    """Draws each of some DataArrays, and dots at the coordinates of the `samples`. Times and depths show their middle."""
    axes = _axes(len(layers), ax)
    for layer, own in zip(layers, axes, strict=False):
        plane = layer.drop_vars("spatial_ref", errors="ignore")
        plane = plane.isel({name: plane.sizes[name] // 2 for name in plane.dims[: -min(2, len(samples))]})
        if plane.ndim == 1:
            plane.plot.line(ax=own)
            continue
        plane.plot.imshow(ax=own, **_colours(layer, classes, cmap), add_colorbar=True)
        own.plot(*samples[:2], "k.", markersize=2, scalex=False, scaley=False)
        is_degrees = layer[layer.dims[-1]].attrs.get("units") == "degrees_east"
        own.set_aspect(1 / np.cos(np.radians(float(layer[layer.dims[-2]].mean()))) if is_degrees else 1)
        own.set(xlabel=layer.dims[-1], ylabel=layer.dims[-2])
        own.locator_params(axis="x", nbins=4)
        own.ticklabel_format(style="plain", useOffset=False)
    return axes


def _colours(layer: Any, classes: Sequence[str], cmap: Any) -> dict[str, Any]:
    if "flag_values" not in layer.attrs:
        return {"cmap": cmap or ("magma_r" if layer.name == "sd" else "viridis"), "center": False}
    import matplotlib as mpl

    codes, spelt = np.array(layer.attrs["flag_values"]), {flag(name): name for name in classes}
    names = [spelt.get(own, own) for own in layer.attrs["flag_meanings"].split()]
    edges = np.concatenate([codes[:1] - 0.5, (codes[1:] + codes[:-1]) / 2, codes[-1:] + 0.5])
    key = {"ticks": codes, "format": mpl.ticker.FixedFormatter(names)}
    return {
        "levels": edges,
        "cmap": cmap or mpl.colors.ListedColormap([f"C{index}" for index in range(len(codes))]),
        "cbar_kwargs": key,
    }


def _axes(count: int, ax: Axes | Sequence[Axes] | None) -> list[Axes]:
    pyplot = require("matplotlib.pyplot", "a plot")
    if ax is not None:
        given = list(np.ravel(np.array(ax, object)))
        if not all(isinstance(own, pyplot.Axes) for own in given):
            raise refusal("ax", "give Matplotlib's Axes, or a list of them")
        return given[:count]
    rows, columns = -(-count // _PER_ROW), min(count, _PER_ROW)
    figure = pyplot.figure(figsize=(4.8 * columns, 3.8 * rows), layout="constrained")
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
