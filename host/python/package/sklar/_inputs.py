"""The keywords of a call, as the library takes them."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._columns import encode
from ._errors import SklarWarning, refusal, warn
from ._extras import is_a
from ._plain import Prepared, plain, spell
from ._rasters import Raster, is_labelled, spatial_dimensions
from ._tables import columnar, is_array, is_frame, matrix, named, table, vector

_DATA = {"assay", "at", "collar", "data", "like", "mask", "survey", "test", "wide", "zones"}
_ROLES = (
    "coords",
    "lonlat",
    "value",
    "time",
    "covariates",
    "categorical",
    "secondary",
    "domain",
    "group",
    "error",
    "each",
)
_AXES = ("x", "y", "z")


def prepare(keywords: Mapping[str, Any]) -> Prepared:
    return Prepared({name: _prepare(name, thing) for name, thing in keywords.items() if thing is not None})


def _prepare(keyword: str, thing: Any) -> Any:
    if keyword in _DATA or keyword == "stations":
        return data(keyword, thing)
    if keyword in ("raster", "rasters") and not isinstance(thing, str):
        return {name: data("raster", own, f"the raster of `{name}`") for name, own in rasters(thing).items()}
    if keyword == "model":
        return thing if isinstance(thing, bytes) else plain(keyword, getattr(thing, "_handle", thing))
    return plain(keyword, thing)


def is_path(thing: object) -> bool:
    return isinstance(thing, str | bytes | os.PathLike)


def is_raster(keyword: str, thing: Any) -> bool:
    """Samples that also have times, say, are a table instead."""
    if not is_labelled(thing) or keyword in ("raster", "mask"):
        return is_labelled(thing)
    others = [name for name, size in thing.sizes.items() if size > 1 and name != "band"]
    return len(spatial_dimensions(thing)) == 2 and (keyword == "at" or len(others) <= 2)


def data(keyword: str, thing: Any, name: str | None = None) -> Any:
    """A path, a raster or a table."""
    if is_path(thing) or isinstance(thing, Prepared):
        return plain(keyword, thing)
    if is_raster(keyword, thing):
        return Raster.of(keyword, thing, name).whole()
    if keyword == "raster" or (keyword == "mask" and is_array(thing)):
        kinds = "polygons, a DataArray" if keyword == "mask" else "a DataArray"
        what = name or f"`{keyword}`"
        raise TypeError(f"{what} must be {kinds} with coordinates, or a path; not a {type(thing).__name__}")
    return table(keyword, placed(keyword, thing, None) if is_array(thing) and keyword == "at" else thing)


def rasters(given: Any, wanted: Iterable[str] | None = None) -> dict[str, Any]:
    """Rasters by the name of their covariate. Of a Dataset's variables, only those count that are `wanted`."""
    if is_a(given, "xarray", "Dataset"):
        chosen = given.data_vars if wanted is None else [name for name in wanted if name in given.data_vars]
        declarations = [name for name in given.data_vars if given[name].ndim == 0]
        return {
            spell(name): given.set_coords(declarations)[name] for name in chosen if name not in declarations
        }
    if isinstance(given, Mapping):
        return {spell(name): own for name, own in given.items()}
    listed = given if isinstance(given, list | tuple) else [given]
    if all(isinstance(own, str) and "=" in own for own in listed):
        return dict(own.split("=", 1) for own in listed)
    if not all(is_labelled(own) and getattr(own, "name", None) for own in listed):
        raise TypeError(
            "`raster` takes a dict of DataArrays or paths by covariate, a Dataset, or DataArrays with names"
        )
    return {spell(own.name): own for own in listed}


def placed(keyword: str, thing: Any, names: list[str] | None) -> dict[str, Any]:
    """An array of targets, which has the columns that a model `names`, or else x, y and z."""
    array = matrix(keyword, thing)
    names = names or list(_AXES[: array.shape[1]])
    if np.ndim(thing) == 1 and len(names) == len(array):
        array = array.T
    if all(name.isdigit() for name in names):
        # The samples were an array too. Either all its columns are here, or only those that are needed.
        is_whole = array.shape[1] > max(map(int, names))
        names = [str(own) for own in range(array.shape[1])] if is_whole else sorted(names, key=int)
    if array.shape[1] != len(names):
        raise refusal(
            keyword, f"the array has {array.shape[1]} columns; give one for each of {', '.join(names)}"
        )
    return named(array, names, thing)


def samples(given: Any, value: Any, keywords: Mapping[str, Any]) -> Prepared:
    """The keywords of a call that reads samples. `value` names their values, or holds them."""
    options = {name: own for name, own in keywords.items() if own is not None}
    are_values = _holds_values(value)
    if not are_values and value is not None:
        options["value"] = value
    if _holds_rasters(options.get("covariates")) and not {"raster", "rasters"} & set(options):
        options["raster"] = rasters(options["covariates"])
        options["covariates"] = list(options["raster"])
    if is_array(given):
        array = matrix("data", given)
        given = named(array, _name_columns(array.shape[1], options), given)
        if is_array(options.get("test")):
            raise refusal(
                "test", "an array cannot say which of its columns are the values; give frames or dicts"
            )
    if isinstance(given, Mapping):
        given = columnar("data", given)
    _warn_of_zone(given, _columns(options, "time", "each"))
    for keyword in {"raster", "rasters"} & set(options):
        options[keyword] = rasters(options[keyword], _columns(options, "covariates", "categorical", "domain"))
    prepared = prepare({**options, "data": given})
    if are_values:
        _add_values(prepared, given, value)
    _refuse_times_as_covariates(prepared["data"], options)
    return prepared


def _holds_rasters(covariates: Any) -> bool:
    """Whether they are given as `Model.grid` takes them, and not by name."""
    first = covariates[0] if isinstance(covariates, list | tuple) and covariates else covariates
    return isinstance(covariates, Mapping) or (is_labelled(first) and len(spatial_dimensions(first)) == 2)


def _refuse_times_as_covariates(data: Any, options: Mapping[str, Any]) -> None:
    """Each would be a category of its own, which no other time could be predicted from."""
    names = set(_columns(options, "covariates")) - set(_columns(options, "categorical", "time"))
    for column in data.get("columns", []) if isinstance(data, Prepared) else []:
        if column["kind"] == "times" and column["name"] in names:
            remedy = "give it as `time`, or as `categorical` if each is an occasion of its own"
            raise refusal("covariates", f"`{column['name']}` holds times; {remedy}")


def _warn_of_zone(given: Any, names: list[str]) -> None:
    """A model keeps no zone, so it could not tell later that a time without one was meant to be local."""
    if not is_frame(given):
        return
    for name in names:
        is_level = name not in given and name in given.index.names
        times = given.index.get_level_values(name) if is_level else given.get(name)
        if str(zone := getattr(getattr(times, "dtype", None), "tz", None) or "UTC") != "UTC":
            cause = (
                f"`{name}` is taken from {zone} to UTC, and a target's time without a zone will be UTC too"
            )
            warn(SklarWarning(f"{cause}; to stay in local time, drop the zone with `tz_localize(None)`"))


def _holds_values(value: Any) -> bool:
    """A list of strings names several columns, and any other holds the values themselves."""
    if (
        value is None
        or isinstance(value, str)
        or is_a(value, "pandas", "Index")
        or not isinstance(value, Iterable)
    ):
        return False
    return not (isinstance(value, list | tuple) and all(isinstance(own, str) for own in value))


def _columns(options: Mapping[str, Any], *roles: str) -> list[str]:
    """The columns that the keywords for these `roles` name."""
    lists = (plain(role, options[role]) for role in roles if role in options)
    return [
        spell(name).strip()
        for own in lists
        for name in (own if isinstance(own, list) else spell(own).split(","))
    ]


def _name_columns(count: int, options: dict[str, Any]) -> list[str]:
    """Keywords name an array's columns by position, and those that none names are the coordinates."""
    claimed = _columns(options, *_ROLES)
    names = [str(column) for column in range(count)] if claimed or count > len(_AXES) else list(_AXES[:count])
    if "coords" not in options and "lonlat" not in options:
        options["coords"] = [name for name in names if name not in claimed]
        if len(options["coords"]) > len(_AXES):
            remedy = "give their positions, as in `coords=[0, 1], covariates=[2, 3]`"
            raise refusal("coords", f"cannot tell the coordinates among {count} columns; {remedy}")
    return names


def _add_values(prepared: Prepared, given: Any, values: Any) -> None:
    target = prepared["data"]
    if not isinstance(target, Prepared) or "bands" in target:
        raise refusal("value", "the values of a file or a raster are in it; give their name")
    if is_a(values, "pandas", "Series") and is_frame(given) and not values.index.equals(given.index):
        raise refusal("value", "its index is not that of the data; align them, or give an array")
    columns = target.get("columns", [])
    name = "value" if getattr(values, "name", None) is None else spell(values.name)
    column = encode(name, vector("value", name, np.ravel(values) if np.shape(values)[1:] == (1,) else values))
    if columns and len(columns[0]["cells"]) != len(column["cells"]):
        raise refusal("value", f"there are {len(column['cells'])} values for {len(columns[0]['cells'])} rows")
    # A column of that name may be a coordinate or a covariate.
    while any(
        own["name"].lower() == column["name"].lower() and not _is_alike(own, column) for own in columns
    ):
        column["name"] += "_value"
    prepared["data"] = Prepared(
        target, columns=[*(own for own in columns if own["name"] != column["name"]), column]
    )
    prepared["value"] = column["name"]


def _is_alike(one: dict[str, Any], other: dict[str, Any]) -> bool:
    return bool(
        one["names"] == other["names"] and np.array_equal(one["cells"], other["cells"], equal_nan=True)
    )
