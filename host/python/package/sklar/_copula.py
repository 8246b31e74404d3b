"""Pair copulas by themselves."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
import numpy.typing as npt

from . import keywords as kw
from ._call import run
from ._columns import Floats
from ._errors import refusal
from ._frames import Frame, decoded
from ._plots import Axes, draw
from ._results import Result, Summary
from ._tables import is_array, matrix, named


class Copula:
    """A pair copula, named by a specification such as "survival(gumbel(2))" or "convex(0.5,clayton(2),frank(5))".

    >>> Copula("clayton(2)").tau
    0.5

    Attributes:
        spec: Its specification.
        tau, rho: Kendall's and Spearman's correlation.
        lower_tail, upper_tail: The coefficients of tail dependence.
        parameters: Those of its family, by name.
        summary: All these, as the command prints them.
    """

    def __init__(self, spec: str, *, plugin: kw.Path | Sequence[kw.Path] | None = None) -> None:
        self.spec, self._plugin = spec, plugin
        self.summary = Summary(self._run("copula")["summary"])
        self.tau: float = self.summary["tau"]
        self.rho: float = self.summary["rho"]
        self.lower_tail: float = self.summary["lower_tail"]
        self.upper_tail: float = self.summary["upper_tail"]
        table = self.summary.get("parameters", {"name": [], "value": []})
        self.parameters: dict[str, float] = dict(zip(table["name"], map(float, table["value"]), strict=True))

    def cdf(self, u: npt.ArrayLike, v: npt.ArrayLike) -> Floats:
        """The distribution function. `u` and `v` broadcast, and NaN gives NaN."""
        return self._at("cdf", u, v)

    def pdf(self, u: npt.ArrayLike, v: npt.ArrayLike) -> Floats:
        """The density, apart from any mass on the diagonal."""
        return self._at("pdf", u, v)

    def h(self, u: npt.ArrayLike, v: npt.ArrayLike) -> Floats:
        """The distribution function of `v` given `u`."""
        return self._at("h", u, v)

    def sample(self, n: int, *, seed: int = 1) -> Floats:
        """An array of `n` random pairs. The same `seed` gives the same ones."""
        return np.reshape(self._run("copula_sample", n=n, seed=seed), (-1, 2))

    def plot(self, ax: Axes | Sequence[Axes] | None = None) -> list[Axes]:
        """Draws pairs from it, and its conditional distributions."""
        return draw([chart for figure in self._run("copula", charts=True)["charts"] for chart in figure], ax)

    def __repr__(self) -> str:
        return f"Copula({self.spec!r})"

    def _run(self, task: str, **keywords: Any) -> Any:
        return run(task, {"spec": self.spec, "plugin": self._plugin, **keywords})

    def _at(self, function: str, u: npt.ArrayLike, v: npt.ArrayLike) -> Floats:
        first, second = np.broadcast_arrays(
            *(np.ma.asarray(own, np.float64).filled(np.nan) for own in (u, v))
        )
        if first.size == 0:
            return first.copy()
        is_missing = np.isnan(first) | np.isnan(second)
        at = {name: np.where(is_missing, 0.5, own).ravel() for name, own in (("u", first), ("v", second))}
        values = self._run("copula_values", at=at)[function].reshape(first.shape)
        return np.where(is_missing, np.nan, values)[()]


class CopulaFit(Result):
    """Families ranked by their fit to pairs, in `table`.

    Attributes:
        best: The copula of the lowest AIC.
    """

    def __init__(self, answer: dict[str, Any], plugin: kw.Path | Sequence[kw.Path] | None) -> None:
        super().__init__(answer)
        self.best = Copula(self.summary["best"], plugin=plugin)


def fit_copula(data: kw.Table, **keywords: Unpack[kw.FitCopula]) -> CopulaFit:
    """Fits families to pairs by maximum likelihood. Unless all values lie strictly between 0 and 1, their ranks are used.

    Args:
        data: An array of two columns, a frame or a path.
        keywords: The `columns` of a wider table, the `families` to try, and the rest of `sklar.keywords.FitCopula`.
    """
    if is_array(data):
        if (pairs := matrix("data", data)).shape[1] != 2:
            raise refusal("data", f"the array has {pairs.shape[1]} columns; give a row for each pair")
        data = named(pairs, ["u", "v"])
    return CopulaFit(run("copula_fit", {**keywords, "data": data}), keywords.get("plugin"))


def families(*, plugin: kw.Path | Sequence[kw.Path] | None = None) -> Frame:
    """The copulas and covariances that a specification can name, with the bounds of their parameters."""
    return decoded(run("families", {"plugin": plugin}))
