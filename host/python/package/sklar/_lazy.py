"""A grid as a Dask graph: a task for the model, and one for each window of cells."""

import hashlib
import itertools
import os
import re
import sys
import uuid
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _grids
from ._call import run
from ._columns import Floats
from ._errors import SklarWarning, refusal, warn
from ._extras import require
from ._inputs import prepare
from ._plain import Prepared, spell
from ._rasters import Raster, filled
from ._targets import Targets, merged
from .keywords import Chunks

if TYPE_CHECKING:
    from ._model import Model

Span = tuple[int, int]
# Of a raster: its keyword and covariate, its outline with a window, and the bands that have values.
Part = tuple[tuple[str, str | None], Prepared, list[int]]


class Order:
    """What all chunks of one grid share. Like the model, it goes to each worker once."""

    def __init__(self, keywords: Prepared) -> None:
        self.keywords = keywords
        self._told: set[str] = set()

    def is_news(self, warning: SklarWarning) -> bool:
        """Whether no warning so far was the same but for its numbers."""
        kind = re.sub(r"[-+]?\d[\d.e+-]*", "", str(warning))
        is_new = kind not in self._told
        self._told.add(kind)
        return is_new

    def warn_at_once(self, warning: SklarWarning) -> None:
        self.is_news(warning)
        warn(warning)

    def warn_of_chunk(self, warning: SklarWarning) -> None:
        if self.is_news(warning):
            warning.args = (f"in a chunk, and perhaps in others: {warning}",)
            # On a worker, this passes it to the client.
            getattr(sys.modules.get("distributed"), "warn", warn)(warning)


def grid(model: "Model", targets: Targets, chunks: Chunks) -> _grids.Dataset:
    """The Dataset of `Model.grid`, with nothing computed yet."""
    array = require("dask.array", "`chunks`")
    require("xarray", "a grid")
    from dask.highlevelgraph import HighLevelGraph

    for keyword in {"report", "output"} & set(targets.keywords):
        raise refusal(keyword, "a lazy grid has no results to write yet; leave out this or `chunks`")
    order = Order(_portable(prepare({"threads": 1, **targets.keywords, "gridded": True, "progress": False})))
    outlines = {key: sheet.outline() for key, sheet in targets.sheets.items()}
    plan = run("plan", {**merged(order.keywords, outlines), "model": model}, order.warn_at_once)
    coordinates = _grids.coordinates(plan["layout"], targets.sheets.values())
    sizes = _sizes(chunks, coordinates, flat=min(2, len(plan["layout"]["axes"])))

    content, name = model.to_bytes(), f"sklar-grid-{uuid.uuid4().hex}"
    shared = f"sklar-model-{hashlib.sha256(content).hexdigest()[:32]}", f"sklar-order-{uuid.uuid4().hex}"
    # A partial keeps Dask from looking for keys among its arguments.
    graph: dict[Any, Any] = {shared[0]: (partial(_restore, content),), shared[1]: order}
    spans = [list(itertools.pairwise([0, *itertools.accumulate(own)])) for own in sizes]
    times = None if plan["layout"]["times"] is None else next(iter(coordinates.values()))[1]
    cutters = [
        _Cutter(key, sheet, model, plan["layout"], spans[-2:]) for key, sheet in targets.sheets.items()
    ]
    for index in np.ndindex(*map(len, sizes)):
        own = [along[position] for along, position in zip(spans, index, strict=True)]
        cells, period = (own, None) if times is None else (own[1:], own[0])
        window = [*reversed(cells), *[None] * (3 - len(cells)), period]
        now = None if times is None else times[slice(*own[0])]
        cut = [cutter.cut((own[-1], own[-2]), now) for cutter in cutters]
        task = partial(_chunk, window, [end - start for start, end in own], [part for part, _ in cut])
        graph[(name, 0, *index)] = (task, *shared, *((values.name, 0, 0, 0) for _, values in cut))

    layers = HighLevelGraph.from_collections(
        name, graph, [own for cutter in cutters for own in cutter.pieces.values()]
    )
    return _grids.dataset(
        plan, coordinates, array.Array(layers, name, ((len(plan["planes"]["names"]),), *sizes), float)
    )


def _restore(content: bytes) -> "Model":
    from ._model import Model

    return Model.from_bytes(content)


def _chunk(
    window: list[Span | None],
    shape: list[int],
    parts: list[Part],
    model: "Model",
    order: Order,
    *values: Floats,
) -> Floats:
    sheets = {
        key: filled(outline, bands, own) for (key, outline, bands), own in zip(parts, values, strict=True)
    }
    answer = run(
        "predict", {**merged(order.keywords, sheets), "model": model, "window": window}, order.warn_of_chunk
    )
    return np.reshape(answer["planes"]["numbers"], (-1, *shape))


def _portable(keywords: Prepared) -> Prepared:
    """Workers have folders of their own to start from."""
    for holder, names in ((keywords, ("at", "mask")), (keywords["raster"], keywords["raster"])):
        holder.update(
            {name: os.path.abspath(holder[name]) for name in names if isinstance(holder.get(name), str)}
        )
    return keywords


def _sizes(
    chunks: Chunks, coordinates: Mapping[str, tuple[Any, ...]], flat: int
) -> tuple[tuple[int, ...], ...]:
    """The chunks along each dimension. A number is for the last `flat` ones, and gives the others a chunk for each step."""
    from dask.array.core import normalize_chunks

    names = list(coordinates)
    if isinstance(chunks, Mapping):
        for unknown in set(chunks) - set(names):
            raise refusal("chunks", f"the grid has no dimension {unknown!r}; choose from {', '.join(names)}")
        wanted = [chunks.get(name, -1) for name in names]
    else:
        wanted = [1] * (len(names) - flat) + [chunks] * flat
    if not all(
        isinstance(own, int | np.integer) and not isinstance(own, bool) and (own > 0 or own == -1)
        for own in wanted
    ):
        raise refusal(
            "chunks", "give the cells along a side of a chunk, such as 512, or a dict of those by dimension"
        )
    return tuple(normalize_chunks(tuple(wanted), tuple(len(own[1]) for own in coordinates.values())))


class _Cutter:
    """Cuts from a raster just what each chunk reads, so that no task holds it whole."""

    def __init__(
        self,
        key: tuple[str, str | None],
        raster: Raster,
        model: "Model",
        layout: dict[str, Any],
        spans: list[list[Span]],
    ) -> None:
        self._key, self._outline, self._bands = key, raster.outline(), raster.bands
        is_lazy = raster.array.chunks is not None
        self._source = (
            raster.array
            if is_lazy
            else raster.array.chunk(dict(zip(raster.array.dims, (1, 1024, 1024), strict=True)))
        ).data
        windows = list(itertools.product(spans[1], spans[0]))
        grid = [[*axis["edges"], len(axis["centres"])] for axis in layout["axes"][:2]]
        found = run("footprints", {"model": model, "grid": grid, "windows": windows, "sheet": self._outline})
        self._footprints = dict(zip(windows, found, strict=True))
        self.pieces: dict[str, Any] = {}

    def cut(self, window: tuple[Span, Span], times: Any) -> tuple[Part, Any]:
        """What the cells of `window` read at `times`: how to make a raster of it, and its values as one chunk."""
        columns, rows = footprint = self._footprints[window]
        labels = [] if times is None else [spell(time) for time in times]
        is_known = labels and all(label in self._bands for label in labels)
        bands = [self._bands.index(label) for label in labels] if is_known else list(range(len(self._bands)))
        if (key := repr((bands, footprint))) not in self.pieces:
            self.pieces[key] = self._source[:, slice(*rows), slice(*columns)][bands].rechunk(-1)
        return (self._key, Prepared(self._outline, window=footprint), bands), self.pieces[key]
