"""Results as frames. Without pandas a frame is a structured array."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np

from ._columns import decode
from ._extras import optional
from ._tables import is_frame

if TYPE_CHECKING:
    import pandas

    Frame: TypeAlias = pandas.DataFrame
else:
    Frame = Any


def frame(columns: Mapping[str, Any]) -> Frame:
    if pd := optional("pandas"):
        arrays = {name: getattr(own, "array", own) for name, own in columns.items()}
        result: Frame = pd.DataFrame(arrays, copy=False)
        return result
    length = len(next(iter(columns.values()), ()))
    records: Any = np.empty(length, [(name, own.dtype) for name, own in columns.items()])
    for name, own in columns.items():
        records[name] = own
    return cast(Frame, records)


def decoded(table: Iterable[dict[str, Any]]) -> Frame:
    return frame({column["name"]: decode(column) for column in table})


def rows(answer: dict[str, Any], places: Any) -> Frame:
    """The results of `answer` after the columns of their `places`, or after those that came with it."""
    results, layout = _results(answer["planes"]), answer["layout"]
    if places is None:
        return frame({column["name"]: decode(column) for column in answer["places"]} | results)
    repeats = slice(None)
    if layout["times"] is not None:
        times, count = decode(layout["times"]), layout["places"]
        repeats = np.tile(np.arange(count), len(times))  # type: ignore[assignment]
        results = {layout["times"]["name"]: np.repeat(times, count), **results}
    if not is_frame(places):
        names = _beside(places, results)
        return frame(
            {names.get(name, name): _narrowed(own)[repeats] for name, own in places.items()} | results
        )

    import pandas as pd

    own = places.iloc[repeats].rename(columns=_beside(places.columns, results))
    joined: Frame = pd.concat([own, frame(results).set_axis(own.index)], axis=1)
    return joined


def _narrowed(values: Any) -> Any:
    """A list was kept as objects, and goes back as what it holds."""
    if not isinstance(values, np.ndarray):
        return values.array
    is_numeric = values.dtype == object and all(isinstance(own, int | float) for own in values)
    return np.array(values.tolist()) if is_numeric else values


def _beside(names: Iterable[Any], results: Mapping[str, Any]) -> dict[Any, str]:
    """New names for those that results have, since the targets may be the output of an earlier call."""
    taken, renamed = {*names, *results}, {}
    for name in [name for name in names if name in results]:
        candidates = (f"{name}_input{copy if copy > 1 else ''}" for copy in range(1, len(taken) + 2))
        renamed[name] = next(own for own in candidates if own not in taken)
    return renamed


def _results(planes: dict[str, Any]) -> dict[str, Any]:
    columns = dict(zip(planes["names"], planes["numbers"].reshape(len(planes["names"]), -1), strict=True))
    for classes in (own for own in planes["classes"] if own["has_words"]):
        name = planes["names"][classes["column"]]
        indices = np.where(np.isnan(columns[name]), -1, np.searchsorted(classes["codes"], columns[name]))
        if pd := optional("pandas"):
            columns[name] = pd.Categorical.from_codes(indices, classes["names"])
        else:
            columns[name] = np.array([*classes["names"], None], object)[indices]
    return columns
