"""xarray's objects as the library's rasters."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from ._columns import Floats, flat, is_missing
from ._errors import SklarWarning, refusal, warn
from ._extras import is_a
from ._plain import Prepared, spell

_AXIS_NAMES = {"X": ("x", "lon", "long", "longitude", "easting"), "Y": ("y", "lat", "latitude", "northing")}
# How far a centre may be from its place on a regular grid, as a share of a cell. Coordinates are often rounded.
TOLERANCE = 0.01


def is_labelled(thing: object) -> bool:
    return is_a(thing, "xarray", "DataArray", "Dataset")


def spatial_dimensions(thing: Any) -> list[Any]:
    """Those of x and y that `thing` has as dimensions."""
    return [
        name
        for axis, usual in _AXIS_NAMES.items()
        for name in thing.dims
        if name in thing.coords and (thing[name].attrs.get("axis") == axis or str(name).lower() in usual)
    ]


@dataclass(frozen=True)
class Raster:
    """A regular grid of values, which may be lazy.

    Attributes:
        name: What messages call it.
        array: A DataArray over bands, rows from the north, and columns from the west.
        bands: The name of each band, which may be its time.
        crs: The system that it declares.
        codes: The value that stands for each category, where that is not its name.
    """

    name: str
    array: Any
    bands: list[str]
    crs: str | None
    codes: dict[str, float]

    @classmethod
    def of(cls, keyword: str, thing: Any, name: str | None = None, categories: Sequence[str] = ()) -> Self:
        """The raster of a DataArray, or of the variables of a Dataset. It may hold the names of `categories`."""
        name, (thing, codes) = name or keyword, _coded(thing, categories)
        if len(dimensions := spatial_dimensions(thing)) != 2:
            cause = f"cannot tell x and y among the dimensions {tuple(thing.dims)}"
            raise refusal(keyword, f"{cause}; call them x and y, or lon and lat, and give them coordinates")
        x, y = dimensions
        if is_a(thing, "xarray", "Dataset"):
            layers = {key: _decoded(own) for key, own in thing.data_vars.items() if {x, y} <= set(own.dims)}
            if not layers:
                raise refusal(keyword, "the Dataset has no variable over x and y")
            array, crs = (
                thing.assign(layers)[list(layers)].to_dataarray("variable"),
                _crs(thing, thing[next(iter(layers))]),
            )
        else:
            array, crs = _decoded(thing), _crs(thing, thing)
        if array.dtype.kind not in "biuf":
            raise refusal(keyword, f"a raster holds numbers, and {name} holds {array.dtype}; give it codes")

        array = array.squeeze([own for own in array.dims if own not in (x, y) and array.sizes[own] == 1])
        others = [own for own in array.dims if own not in (x, y)]
        if len(others) > 1:
            raise refusal(
                keyword, f"{name} has the dimensions {others} beside x and y; keep one, of times or bands"
            )
        bands = _band_names(array, others[0] if others else None)
        if keyword == "raster" and not others:
            bands = _only_time(array) or bands
        array = (array if others else array.expand_dims("_band")).transpose(..., y, x)
        for dimension, sign in ((x, 1), (y, -1)):
            if _step(keyword, name, array[dimension]) * sign < 0:
                array = array.isel({dimension: slice(None, None, -1)})
        if crs is None and str(x).lower().startswith("lon"):
            crs = "EPSG:4326"
        elif crs is None and (mapping := _mapping(thing)):
            lost = f"{name} has lost its coordinate system, `{mapping}`, and is taken to be in the samples'"
            warn(SklarWarning(f'{lost}; give its whole Dataset, or open that with decode_coords="all"'))
        return cls(name, array, bands, crs, codes)

    @property
    def axes(self) -> list[Any]:
        """The coordinates of x and y."""
        return [self.array[name] for name in self.array.dims[:0:-1]]

    def outline(self) -> Prepared:
        """The raster without values."""
        grid = []
        for centres in (np.sort(axis.to_numpy().astype(float)).tolist() for axis in self.axes):
            half = (centres[-1] - centres[0]) / (len(centres) - 1) / 2
            grid.append([centres[0] - half, centres[-1] + half, len(centres)])
        return Prepared(name=self.name, grid=grid, bands=self.bands, crs=self.crs, categories=self.codes)

    def whole(self) -> Prepared:
        return filled(self.outline(), range(len(self.bands)), self.array.to_numpy())


def filled(outline: Prepared, bands: Sequence[int], values: Any) -> Prepared:
    """The raster of `outline` with `values` in these of its `bands`."""
    planes: list[Floats | None] = [None] * len(outline["bands"])
    for band, plane in zip(bands, values, strict=True):
        planes[band] = flat(plane)
    return Prepared(outline, values=planes)


def _coded(thing: Any, categories: Sequence[str]) -> tuple[Any, dict[str, float]]:
    """`thing` with numbers in place of any words, and the number of each of `categories` that it tells."""
    if "flag_meanings" in thing.attrs and "flag_values" in thing.attrs:
        meanings = thing.attrs["flag_meanings"]
        meanings = meanings.split() if isinstance(meanings, str) else map(flag, meanings)
        flags = dict(zip(meanings, _numbers(thing.attrs["flag_values"]), strict=False))
        return thing, {name: float(flags[flag(name)]) for name in categories if flag(name) in flags}
    if not categories or getattr(thing, "dtype", np.dtype(float)).kind in "biuf":
        return thing, {}
    import xarray as xr

    codes = {name: float(code) for code, name in enumerate(categories)}
    encode = np.vectorize(partial(_code, codes), otypes=[float])
    return xr.apply_ufunc(encode, thing, dask="parallelized", output_dtypes=[float], keep_attrs=True), codes


def _code(codes: dict[str, float], cell: Any) -> float:
    return np.nan if is_missing(cell) or cell == "" else codes.get(spell(cell), -1.0)


def flag(name: str) -> str:
    """A category as CF's `flag_meanings` lists it."""
    return re.sub(r"\s", "_", name)


def _decoded(array: Any) -> Any:
    """A raster that was opened without masking or scaling still has those to do in its attributes."""
    attributes, decoded = array.attrs, array
    for marker in ("_FillValue", "missing_value", "nodata"):
        if attributes.get(marker) is not None and not np.any(np.isnan(codes := _numbers(attributes[marker]))):
            decoded = decoded.where(~array.isin(_in_precision_of(array, codes)))
    scale, offset = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
    if (scale, offset) != (1, 0):
        decoded = decoded.astype(float) * scale + offset
    return decoded if decoded is array else decoded.assign_attrs(long_name=attributes.get("long_name"))


def _numbers(attribute: Any) -> Any:
    """Those of an attribute, which some files hold as text."""
    if isinstance(attribute, str):
        return np.array(attribute.replace(",", " ").split(), float)
    return np.ravel(attribute)


def _in_precision_of(array: Any, numbers: Any) -> Any:
    return np.asarray(numbers, array.dtype if array.dtype.kind == "f" else None)


def _crs(holder: Any, array: Any) -> str | None:
    variables = getattr(holder, "variables", holder.coords)
    for name in (_mapping(array), "spatial_ref", "crs"):
        attributes = variables[name].attrs if name in variables else {}
        if text := attributes.get("crs_wkt") or attributes.get("spatial_ref") or attributes.get("srid"):
            return str(text)
    declared = array.attrs.get("crs") or holder.attrs.get("crs")
    return f"EPSG:{declared}" if isinstance(declared, int) else declared and str(declared)


def _mapping(thing: Any) -> Any:
    """The name of the variable that is said to declare the system."""
    return thing.attrs.get("grid_mapping") or thing.encoding.get("grid_mapping")


def _band_names(array: Any, dimension: Any) -> list[str]:
    if dimension is None:
        name = array["variable"].item() if "variable" in array.coords else array.name
        return ["" if name is None else spell(name)]
    if dimension != "band" and dimension in array.coords:
        return [spell(label) for label in array[dimension].to_numpy()]
    names = array.attrs.get("long_name")
    is_listed = isinstance(names, list | tuple) and len(names) == array.sizes[dimension]
    return [spell(name) for name in names] if is_listed else [""] * array.sizes[dimension]


def _only_time(array: Any) -> list[str]:
    """The name of a slice from a series, by which the library tells whether it serves the right time."""
    scalars = {name: own.to_numpy()[()] for name, own in array.coords.items() if own.ndim == 0}
    moments = [own for own in scalars.values() if isinstance(own, np.datetime64)]
    return [spell(own) for own in ([scalars["time"]] if "time" in scalars else moments[:1])]


def _step(keyword: str, name: str, axis: Any) -> float:
    centres = axis.to_numpy()
    if len(centres) < 2 or centres.dtype.kind not in "iuf":
        raise refusal(
            keyword, f"{name} needs two or more numbers along {axis.name}, to tell the size of its cells"
        )
    even, step = np.linspace(float(centres[0]), float(centres[-1]), len(centres), retstep=True)
    allowed = max(TOLERANCE * abs(step), 2 * float(np.spacing(np.abs(centres).max())))
    if step == 0 or not np.all(np.abs(centres - even) <= allowed):
        raise refusal(
            keyword, f"{name} is not evenly spaced along {axis.name}; interpolate it to a regular grid"
        )
    return float(step)
