"""Calls that give a row for each target, from their keywords to a frame or a Dataset."""

from collections.abc import Mapping, Sequence
from typing import Any

from . import _frames, _grids
from ._call import run
from ._errors import refusal
from ._extras import is_a, require
from ._inputs import is_path, is_raster, placed, rasters
from ._plain import Prepared
from ._rasters import Raster
from ._tables import columnar, is_array


class Targets:
    """The keywords of a call at some targets, with those that are in memory sorted out.

    Attributes:
        keywords: All but the rasters in memory.
        sheets: Those, each by its keyword and any covariate.
    """

    def __init__(self, keywords: Mapping[str, Any], needs: Mapping[str, Sequence[str]]) -> None:
        """The model `needs` these columns, in the order that an array has them, each with any categories."""
        self.keywords = {name: own for name, own in keywords.items() if own is not None}
        self.sheets: dict[tuple[str, str | None], Raster] = {}
        if is_array(self.keywords.get("at")):
            self.keywords["at"] = placed("at", self.keywords["at"], list(needs))
        for keyword in ("at", "zones"):
            own = self.keywords.get(keyword)
            if hasattr(own, "to_pandas") or isinstance(own, Mapping) or hasattr(own, "dtype"):
                is_shapes = getattr(own, "dtype", None) == "O" and not is_a(own, "geopandas", "GeoSeries")
                self.keywords[keyword] = (
                    own if is_raster(keyword, own) or is_shapes else columnar(keyword, own)
                )
        for keyword in ("at", "mask"):
            if is_raster(keyword, self.keywords.get(keyword)):
                self.sheets[keyword, None] = Raster.of(keyword, self.keywords.pop(keyword))
        layers: dict[str, Any] = {}
        for keyword in ("raster", "rasters", "covariates"):
            layers |= rasters(self.keywords.pop(keyword, {}), needs)
        for name in [name for name, own in layers.items() if is_raster("raster", own)]:
            self.sheets["raster", name] = Raster.of(
                "raster", layers.pop(name), f"the raster of `{name}`", needs.get(name, ())
            )
        self.keywords["raster"] = layers

    def run(self, task: str, **more: Any) -> Any:
        return run(
            task, {**merged(self.keywords, {key: own.whole() for key, own in self.sheets.items()}), **more}
        )

    def rows(self, task: str, **more: Any) -> _frames.Frame:
        return _frames.rows(
            self.run(task, with_places="all" if self._places is None else None, **more), self._places
        )

    def grid(self, task: str, **more: Any) -> _grids.Dataset:
        require("xarray", "a grid")
        if "zones" in self.keywords or not is_path(self.keywords.get("at", "")):
            keyword = "zones" if "zones" in self.keywords else "at"
            raise refusal(keyword, "these targets are rows, and no grid; give them to `predict`")
        return self._dataset(self.run(task, gridded=True, **more))

    def either(self, answer: dict[str, Any]) -> Any:
        """A Dataset if the targets are the cells of a grid, and otherwise a frame."""
        if answer["layout"]["axes"] is None and ("at", None) not in self.sheets or "zones" in self.keywords:
            return _frames.rows(answer, self._places)
        require("xarray", "a grid")
        return self._dataset(answer)

    @property
    def with_places(self) -> str | None:
        """What `either` needs of the library."""
        return "rows" if self._places is None else None

    @property
    def _places(self) -> Any:
        """The table in memory whose rows are the targets, if there is one."""
        own = self.keywords.get("zones", self.keywords.get("at"))
        is_table = isinstance(own, dict) or is_a(own, "pandas", "DataFrame")
        return own if is_table and "tile" not in self.keywords else None

    def _dataset(self, answer: dict[str, Any]) -> _grids.Dataset:
        layout, template = answer["layout"], self.sheets.get(("at", None))
        if layout["axes"] is None and template is not None and "tile" not in self.keywords:
            layout = _grids.layout_of(template, layout)
        elif layout["axes"] is None:
            cause = "these targets are not a grid in the samples' coordinates"
            raise refusal(
                "at" if "at" in self.keywords else "cell", f"{cause}; give `cell` or `grid`, or use `predict`"
            )
        return _grids.dataset({**answer, "layout": layout}, _grids.coordinates(layout, self.sheets.values()))


def merged(keywords: Mapping[str, Any], sheets: Mapping[tuple[str, str | None], Prepared]) -> dict[str, Any]:
    """The `keywords` of some `Targets` with their `sheets` back among them."""
    result = {**keywords, "raster": dict(keywords["raster"])}
    for (keyword, name), sheet in sheets.items():
        (result if name is None else result[keyword])[name or keyword] = sheet
    return result
