"""The models of several values, or of each entry of a column."""

from collections.abc import Iterator, Mapping
from typing import Any, Unpack

from . import keywords as kw
from ._frames import Frame
from ._grids import Dataset
from ._model import Model
from ._plain import Prepared, spell
from ._results import Summary
from ._targets import Targets


class Models(Mapping[Any, Model]):
    """What `sklar.fit` makes of a list of values, or of `each`. A member whose fit failed is left out, with a warning.

    A key is the value's name; with `each` the entry as text, such as "2024-01-31"; or with both, (entry, value).

    Attributes:
        summary: Each member's model in `batch_models`, and any `batch_failures`.
    """

    def __init__(self, answer: dict[str, Any], fitted: Prepared) -> None:
        self.summary = Summary(answer["summary"])
        self._fitted = Prepared(
            {name: own for name, own in fitted.items() if name not in ("model", "progress")}
        )
        self._kept = (
            Model(fitted["model"])
            if not isinstance(fitted.get("model", ""), str | bytes)
            else fitted.get("model")
        )
        self._members = [
            (own["entry"], own["value"], own["model"] and Model(own["model"])) for own in answer["members"]
        ]
        has_values = len({value for _, value, _ in self._members}) > 1
        self._models: dict[Any, Model] = {
            value if entry is None else (entry, value) if has_values else entry: model
            for entry, value, model in self._members
            if model
        }

    def predict(self, at: kw.Table | None = None, **keywords: Unpack[kw.Predict]) -> Frame:
        """As `Model.predict`, with the columns of each value side by side, and the rows of each entry in turn."""
        return self._targets(keywords, at).rows("predict_batch")

    def grid(self, *, at: kw.Raster | None = None, **keywords: Unpack[kw.Predict]) -> Dataset:
        """As `Model.grid`, on one grid for all. Entries are a dimension, which is `time` if they are dates."""
        return self._targets(keywords, at).grid("predict_batch")

    def write(self, output: kw.Path, at: kw.Table | None = None, **keywords: Unpack[kw.Write]) -> Summary:
        """As `Model.write`."""
        return Summary(self._targets(keywords, at).run("predict_batch", output=output)["summary"])

    def __getitem__(self, key: Any) -> Model:
        return self._models[tuple(map(spell, key)) if isinstance(key, tuple) else spell(key)]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._models)

    def __len__(self) -> int:
        return len(self._models)

    def __repr__(self) -> str:
        return f"<sklar.Models: {len(self)} of {len(self._members)} fitted>"

    def _repr_html_(self) -> str:
        return self.summary._repr_html_()

    def _targets(self, keywords: Any, at: Any) -> Targets:
        members = [
            Prepared(entry=entry, value=value, model=model and model._handle)
            for entry, value, model in self._members
        ]
        fitted = Prepared(self._fitted, model=getattr(self._kept, "_handle", self._kept))
        needs: dict[str, list[str]] = {}
        for model in self.values():
            needs |= {
                name: list(dict.fromkeys(needs.get(name, []) + own)) for name, own in model._needs.items()
            }
        return Targets({**keywords, "at": at, "members": members, "fitted": fitted}, needs)
