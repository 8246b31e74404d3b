"""Results on a grid as xarray Datasets, by the CF conventions."""

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from . import _native
from ._columns import decode
from ._rasters import TOLERANCE, Raster, flag

if TYPE_CHECKING:
    import xarray

    Dataset: TypeAlias = xarray.Dataset
else:
    Dataset = Any

# The name that rioxarray looks for where arithmetic has dropped the attribute that points to it.
_MAPPING = "spatial_ref"


def coordinates(layout: dict[str, Any], rasters: Iterable[Raster] = ()) -> dict[str, tuple[Any, ...]]:
    """Each dimension's coordinate, from the slowest to the fastest.

    A grid that is that of one of `rasters` takes its names and numbers, so that the two align to the last bit.
    """
    axes = [(own["name"], own["centres"], own["attributes"]) for own in layout["axes"]]
    for raster in rasters:
        if len(axes) >= 2 and all(
            _coincide(own[1], other) for own, other in zip(axes[:2], raster.axes, strict=True)
        ):
            axes[:2] = [
                (other.name, other.to_numpy(), own[2])
                for own, other in zip(axes[:2], raster.axes, strict=True)
            ]
            break
    if (times := layout["times"]) is not None:
        axes.append(
            (times["name"] if layout["are_entries"] else "time", decode(times), {"long_name": times["name"]})
        )
    return {axis[0]: axis for axis in reversed(axes)}


def layout_of(raster: Raster, layout: dict[str, Any]) -> dict[str, Any]:
    """That of targets which are the cells of `raster`, in its own system."""
    axes = [
        {"name": own.name, "centres": own.to_numpy(), "attributes": {**own.attrs, "axis": axis}}
        for axis, own in zip("XY", raster.axes, strict=True)
    ]
    return {**layout, "axes": axes, "system": {"crs_wkt": raster.crs}}


def dataset(answer: dict[str, Any], coordinates: dict[str, tuple[Any, ...]], numbers: Any = None) -> Dataset:
    """A variable for each plane of `numbers`, which are by default those of the `answer`.

    Realisations are one variable, `sim`, with a dimension for their numbers.
    """
    import xarray as xr

    layout, planes, dimensions = answer["layout"], answer["planes"], list(coordinates)
    names, mapping = planes["names"], {} if layout["system"] is None else {"grid_mapping": _MAPPING}
    if numbers is None:
        numbers = planes["numbers"].reshape(len(names), *(len(own[1]) for own in coordinates.values()))
    attributes = {name: {"long_name": f"{layout['value']}: {name}", **mapping} for name in [*names, "sim"]}
    for classes in planes["classes"]:
        meanings = " ".join(map(flag, classes["names"]))
        attributes[names[classes["column"]]].update(
            flag_values=classes["codes"].tolist(), flag_meanings=meanings
        )

    coordinates = dict(coordinates)
    if all(re.fullmatch(r"sim\d+", name) for name in names):
        coordinates["realization"] = (
            "realization",
            [int(name[3:]) for name in names],
            {"standard_name": "realization"},
        )
        variables = {"sim": (["realization", *dimensions], numbers, attributes["sim"])}
    else:
        variables = {name: (dimensions, numbers[plane], attributes[name]) for plane, name in enumerate(names)}
    if mapping:
        coordinates[_MAPPING] = ((), 0, layout["system"] | _transform(layout["axes"]))
    return xr.Dataset(variables, coordinates, {"Conventions": "CF-1.8", "source": f"sklar {_native.VERSION}"})


def _coincide(centres: Any, axis: Any) -> bool:
    step = abs(float(axis[-1]) - float(axis[0])) / (len(axis) - 1)
    return len(centres) == len(axis) and bool(np.all(np.abs(centres - axis.to_numpy()) <= TOLERANCE * step))


def _transform(axes: list[dict[str, Any]]) -> dict[str, str]:
    """The size of the cells, only where one centre cannot tell it: elsewhere it would go stale with slicing."""
    if len(axes) < 2 or min(len(axis["centres"]) for axis in axes[:2]) > 1:
        return {}
    (west, east), (south, north) = (axis["edges"] for axis in axes[:2])
    width, height = (east - west) / len(axes[0]["centres"]), (north - south) / len(axes[1]["centres"])
    return {"GeoTransform": f"{west} {width} 0 {north} 0 {-height}"}
