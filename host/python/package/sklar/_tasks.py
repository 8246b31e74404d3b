"""The tasks that start from data."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack, overload

import numpy as np
import numpy.typing as npt

from . import keywords as kw
from ._batch import Models
from ._call import run
from ._errors import refusal
from ._extras import is_a
from ._frames import Frame
from ._inputs import is_path, samples
from ._model import Model, load
from ._results import Result, Summary, Validation, Variogram
from ._targets import Targets


@overload
def fit(
    data: kw.Table, value: list[str] | tuple[str, ...], *, each: str | None = None, **keywords: Unpack[kw.Fit]
) -> Models: ...
@overload
def fit(
    data: kw.Table, value: kw.Values | None = None, *, each: str, **keywords: Unpack[kw.Fit]
) -> Models: ...
@overload
def fit(
    data: kw.Table, value: kw.Values | None = None, *, each: None = None, **keywords: Unpack[kw.Fit]
) -> Model: ...
def fit(
    data: kw.Table, value: Any = None, *, each: str | None = None, **keywords: Unpack[kw.Fit]
) -> Model | Models:
    """Fits a model to samples, and chooses whatever the keywords leave open.

    Args:
        data: A pandas or GeoPandas frame, a dict of columns, an array of coordinates, a raster, or the path of any
            file that the command reads.
        value: The name of the column of values, or the values themselves. A list of names fits each.
        each: A column whose entries, such as days, are each fitted by themselves.
        keywords: `coords`, `covariates`, `time`, `method` and the rest of `sklar.keywords.Fit`.

    Returns:
        The model; or `Models`, for a list of values and for `each`.
    """
    prepared, progress = _samples(data, value, {**keywords, "each": each})
    answer = run("fit", {**prepared, "progress": progress})
    return Model(answer["model"], _index(data, prepared)) if "model" in answer else Models(answer, prepared)


def cv(
    data: kw.Table,
    value: kw.Values | list[str] | None = None,
    *,
    folds: kw.Folds | None = None,
    **keywords: Unpack[kw.CrossValidate],
) -> Validation:
    """Scores methods on samples that they have not seen.

    Args:
        data, value: As for `fit`.
        folds: A number of random folds, which is 10 by default; "loo", "group", "blocks", "targets" or "last:SPAN";
            one of scikit-learn's splitters; or pairs of the positions of rows to fit to and to test on.
        keywords: `methods=["kriging", "auto"]` to compare with the first, `test` for samples to score on, and the
            rest of `sklar.keywords.CrossValidate`.
    """
    prepared, progress = _samples(data, value, keywords)
    answer = run("cv", {**prepared, "folds": _splits(folds, data, prepared), "progress": progress})
    return Validation(answer, _index(data if keywords.get("test") is None else keywords["test"], prepared))


def variogram(data: kw.Table, value: kw.Values | None = None, **keywords: Unpack[kw.Variogram]) -> Variogram:
    """Measures how values differ with distance, and fits every family of covariances to that.

    Args:
        data, value: As for `fit`.
        keywords: `cutoff`, `lags`, `directions` and the rest of `sklar.keywords.Variogram`.
    """
    prepared, progress = _samples(data, value, keywords)
    return Variogram(run("variogram", {**prepared, "progress": progress}))


def simulate(
    model: Model | kw.Path | None = None,
    at: kw.Table | None = None,
    *,
    totals: bool = False,
    **keywords: Unpack[kw.Simulate],
) -> Any:
    """Draws equally likely fields, which honour the samples of a `model`, or are free with a `covariance`.

    Args:
        model: A model, or the path of its file.
        at: The targets. Or give `cell`, `grid` or `zones`.
        totals: Whether to return a frame of each realisation's average, total and areas too, after the fields.
        keywords: `n` realisations, `seed`, and the rest of `sklar.keywords.Simulate`.

    Returns:
        On a grid a Dataset whose `sim` has a dimension `realization`, and elsewhere a frame with `sim1`, `sim2` and so
        on. `summary`, `quantiles` and `exceed` ask for statistics across the realisations instead. With `output`,
        the `Summary`.
    """
    if not isinstance(totals, bool):
        raise TypeError("`totals` takes True or False")
    fitted = load(model) if model is not None and is_path(model) else model  # type: ignore[arg-type]
    targets = Targets({**keywords, "at": at, "model": fitted}, getattr(fitted, "_needs", {}))
    answer = targets.run("simulate", with_places=targets.with_places)
    summary = Summary(answer["summary"])
    fields = summary if answer["planes"] is None else targets.either(answer)
    return (fields, summary["realisation_totals"]) if totals else fields


def binary_variogram(
    covariance: str,
    binary: float | str,
    distances: Sequence[float] | None = None,
    **keywords: Unpack[kw.BinaryVariogram],
) -> Result:
    """The exact variogram of a free field that is cut into ones with the probability `binary`."""
    return Result(
        Targets(keywords, {}).run(
            "binary_variogram", covariance=covariance, binary=binary, distances=distances
        )
    )


def composite(
    collar: kw.Table,
    survey: kw.Table,
    assay: kw.Table,
    *,
    value: str,
    length: float,
    **keywords: Unpack[kw.Composite],
) -> Frame:
    """Averages the assays of drill holes over steps of one `length`, and gives those their x, y and z."""
    tables = {"collar": collar, "survey": survey, "assay": assay}
    return Result(run("composite", {**keywords, **tables, "value": value, "length": length})).table


def study(**keywords: Unpack[kw.Study]) -> Result:
    """Compares optimisers and likelihoods on simulated space-time fields."""
    return Result(run("study", keywords))


def _samples(data: Any, value: Any, keywords: Mapping[str, Any]) -> tuple[Any, kw.Progress]:
    others = {name: own for name, own in keywords.items() if name != "progress"}
    return samples(data, value, others), keywords.get("progress")


def _index(data: Any, prepared: Mapping[str, Any]) -> Any:
    """The labels of the rows of `data`, if it has any and each row is a sample."""
    columns = (
        data.values() if isinstance(data, dict) else data[:1] if isinstance(data, list | tuple) else [data]
    )
    indexes = (own.index for own in columns if is_a(own, "pandas", "DataFrame", "Series"))
    return None if "wide" in prepared else next(indexes, None)


def _splits(folds: Any, data: Any, prepared: Mapping[str, Any]) -> Any:
    """Has one of scikit-learn's splitters divide the rows. It gets the values, and the column of `group`."""
    if isinstance(folds, str) or not hasattr(folds, "split"):
        return folds
    if is_path(prepared["data"]) or "bands" in prepared["data"]:
        raise refusal("folds", "a splitter needs the rows in memory; give a frame")
    cells: dict[str, npt.NDArray[np.float64]] = {
        own["name"]: own["cells"] for own in prepared["data"]["columns"]
    }
    values, groups = (cells.get(str(prepared.get(role))) for role in ("value", "group"))
    rows = np.column_stack(list(cells.values())) if isinstance(data, Mapping) else data
    return list(folds.split(rows, values, **({} if groups is None else {"groups": groups})))
