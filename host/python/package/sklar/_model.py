"""A fitted model."""

from collections.abc import Callable, Sequence
from functools import cached_property
from html import escape
from typing import Any, Self, Unpack

from . import _lazy, _native
from . import keywords as kw
from ._call import run
from ._columns import decode
from ._errors import refusal
from ._frames import Frame, decoded
from ._grids import Dataset
from ._plots import Axes, draw, draw_maps
from ._results import Result, Summary, Validation
from ._targets import Targets


class Model:
    """A fitted model, with its samples and any plugins that it needs. `sklar.fit` and `sklar.load` make one.

    It never changes, so threads may share it. It pickles as its file, which every later release opens.
    """

    def __init__(self, handle: _native.Handle, index: Any = None) -> None:
        if not isinstance(handle, _native.Handle):
            raise TypeError("a Model comes from `sklar.fit` or `sklar.load`")
        self._handle, self._index = handle, index

    def predict(self, at: kw.Table | None = None, **keywords: Unpack[kw.Predict]) -> Frame:
        """The distribution at each target.

        Args:
            at: The targets, with any covariates. An array has the model's `columns`. Leave it out for `zones`.
            keywords: `quantiles=[0.05, 0.95]`, `exceed=[500]`, and the rest of `sklar.keywords.Predict`.

        Returns:
            The targets' own columns and index, and then `mean`, `sd`, `q0.05`, `p_gt_500` and so on. A target
            without a prediction has NaN, and a warning says why.
        """
        return self._targets(keywords, at).rows("predict")

    def grid(
        self, *, at: kw.Raster | None = None, chunks: kw.Chunks | None = None, **keywords: Unpack[kw.Predict]
    ) -> Dataset:
        """The distribution in each cell of a grid, by default one over the samples.

        Args:
            at: A raster whose cells to take. Or give `cell=40`, or `grid=[(x0, x1, nx), (y0, y1, ny)]`.
            chunks: Makes the grid lazy on Dask, in chunks of so many cells along x and y. Each has the numbers of
                the whole grid, to the last bit. A dict gives the size along each dimension.
            keywords: `covariates={"dist": array}` for DataArrays or paths, `times`, `mask`, `quantiles`, and the rest
                of `sklar.keywords.Predict`.

        Returns:
            A variable for each column of `predict`, north up, with its coordinate system. Write `result["mean"]`,
            since `result.mean` is xarray's method.
        """
        targets = self._targets(keywords, at)
        if chunks is None:
            return targets.grid("predict")
        del targets.keywords["model"]
        return _lazy.grid(self, targets, chunks)

    def write(self, output: kw.Path, at: kw.Table | None = None, **keywords: Unpack[kw.Write]) -> Summary:
        """Predicts straight into a file, a strip at a time. The ending of `output` picks the format."""
        return Summary(self._targets(keywords, at).run("predict", output=output)["summary"])

    def validate(
        self, *, folds: kw.Scheme | None = None, at: kw.Table | None = None, **keywords: Unpack[kw.Validate]
    ) -> Validation:
        """Scores the model beside ordinary kriging, on samples as far from the rest as the targets `at` are.

        A model that was loaded or unpickled is scored alone, with its parameters held.
        """
        if hasattr(folds, "get_n_splits"):
            raise refusal(
                "folds", "a splitter needs the data; give it to `sklar.cv`, or give `splitter.split(data)`"
            )
        return Validation(self._targets(keywords, at).run("validate", folds=folds), self._index)

    def tonnage(self, at: kw.Table | None = None, **keywords: Unpack[kw.Tonnage]) -> Result:
        """The tonnes, grade and metal of blocks above each of some `cutoffs`, with their uncertainty."""
        return Result(self._targets(keywords, at).run("tonnage"))

    def swath(self, at: kw.Table | None = None, *, slices: int = 10, **keywords: Unpack[kw.Places]) -> Result:
        """The estimates beside the samples, in at most so many `slices` along each axis."""
        return Result(self._targets(keywords, at).run("swath", slices=slices))

    def save(self, path: kw.Path) -> None:
        """Writes the model file that the command reads. If that fails, an older file stays whole."""
        if path is None:
            raise TypeError("`path` is needed")
        self._run("save", output=path)

    def to_bytes(self) -> bytes:
        """The content of the model file."""
        return bytes(self._run("save"))

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        """The model of a file's `content`."""
        return cls(run("load", {"model": bytes(content)}))

    def pack(
        self, *, neighbours: int | None = None, max_age: float | None = None, domain: str | None = None
    ) -> bytes:
        """The model and its stations in the form that a field logger loads."""
        return bytes(self._run("pack", neighbours=neighbours, max_age=max_age, domain=domain))

    def plot_map(
        self,
        columns: str | Sequence[str] | None = None,
        ax: Axes | Sequence[Axes] | None = None,
        *,
        at: kw.Raster | None = None,
        cmap: Any = None,
        **keywords: Unpack[kw.Predict],
    ) -> list[Axes]:
        """Draws these `columns` of `grid(**keywords)` with the samples: by default the estimate and its uncertainty.

        A map in another system than the model's has no samples.
        """
        maps, places = self.grid(at=at, **keywords), self._run("samples")[: len(self.coords)]
        names = [columns] if isinstance(columns, str) else columns or list(maps)[: 1 if self.classes else 2]
        for unknown in set(names) - set(maps):
            raise refusal("columns", f"there is no `{unknown}`; choose from {', '.join(map(str, maps))}")
        system = self._about["system"]
        is_foreign = system and maps["spatial_ref"].attrs.get("crs_wkt") != system.get("crs_wkt")
        dots = [decode(own)[: 0 if is_foreign else None] for own in places]
        return draw_maps([maps[name] for name in names], dots, self.classes, ax, cmap)

    def plot_variogram(self, ax: Axes | Sequence[Axes] | None = None) -> list[Axes]:
        """Draws the samples' variograms on the model's latent scale, with the model's own."""
        return draw([own for own in self._charts("dependence") if own["axes"][1] == "semivariance"], ax)

    def plot_calibration(
        self, ax: Axes | Sequence[Axes] | None = None, *, folds: kw.Scheme | None = None
    ) -> list[Axes]:
        """Validates the model, and draws whether its stated uncertainty is honest."""
        return self.validate(folds=folds).plot_calibration(ax)

    def plot_effects(self, ax: Axes | Sequence[Axes] | None = None) -> list[Axes]:
        """Draws the typical value along each covariate."""
        return draw(self._charts("covariates"), ax)

    @property
    def summary(self) -> Summary:
        """What it is: its `covariance`, the `members` of its blend, their `terms`, the `effects` of covariates."""
        return Summary(self._about["summary"])

    @property
    def method(self) -> str:
        """How it predicts."""
        return str(self._about["method"])

    @property
    def value(self) -> str:
        """The name of what it predicts."""
        return str(self._about["value"])

    @property
    def kind(self) -> str:
        """What sort of thing that is: an amount, a class, a direction or a count."""
        return str(self._about["kind"])

    @property
    def classes(self) -> list[str]:
        """The names of the classes, if the value has any."""
        return list(self._about["classes"])

    @property
    def coords(self) -> list[str]:
        """The names of its coordinates."""
        return list(self._about["coordinates"])

    @property
    def covariates(self) -> list[str]:
        """The names of its covariates."""
        return list(self._about["covariates"])

    @property
    def columns(self) -> list[str]:
        """What it needs to know of a target: the coordinates, any time, the covariates and any domain."""
        names = [*self.coords, self._about["time"], *self.covariates, self._about["domain"]]
        return [name for name in dict.fromkeys(names) if name is not None]

    @property
    def crs(self) -> str | None:
        """Its coordinate system, as an EPSG code or else as well-known text."""
        system = self._about["system"] or {}
        return system.get("epsg_code") or system.get("crs_wkt") or system.get("srid")

    @property
    def samples(self) -> Frame:
        """The place, time and value of each sample that it predicts from."""
        return decoded(self._run("samples"))

    @property
    def warnings(self) -> list[str]:
        """What was amiss in the fit."""
        return self.summary.warnings

    def __reduce__(self) -> tuple[Callable[[bytes], Self], tuple[bytes]]:
        return type(self).from_bytes, (self.to_bytes(),)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __repr__(self) -> str:
        return f"<sklar.Model of {self.value}: {self.method}, {self.summary['samples']} samples over {', '.join(self.columns)}>"

    def __str__(self) -> str:
        return f"sklar model of {self.value}\n{self.summary!r}"

    def _repr_html_(self) -> str:
        return f"<p><b>sklar model of {escape(self.value)}</b></p>{self.summary._repr_html_()}"

    @cached_property
    def _about(self) -> Any:
        return self._run("describe")

    @property
    def _needs(self) -> dict[str, list[str]]:
        return {name: self._about["categories"].get(name, []) for name in self.columns}

    def _run(self, task: str, **keywords: Any) -> Any:
        return run(task, {"model": self, **keywords})

    def _charts(self, topic: str) -> list[dict[str, Any]]:
        return [chart for figure in self._run("charts", topic=topic) for chart in figure]

    def _targets(self, keywords: Any, at: Any) -> Targets:
        return Targets({**keywords, "at": at, "model": self}, self._needs)


def load(path: kw.Path) -> Model:
    """Reads a model file that `Model.save` or the command wrote, in this or any earlier release."""
    return Model(run("load", {"model": path}))
