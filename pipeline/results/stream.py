"""A run's results on their way out: put in their units, validated and handed on, some scenarios at a time."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mrio.coded import coded
from mrio.impact.impact import effects_frame
from mrio.model.model import Model
from pipeline.results.frames import with_units
from pipeline.results.outcomes import Outcome
from pipeline.results.plans import plan_tables
from pipeline.results.ranking import Ranking, general_findings
from pipeline.results.restate import restatement
from pipeline.results.validate import result_checks, validate_rows
from pipeline.stages.stage import Tables
from pipeline.study.load import LoadedStudy
from pipeline.validation.checks import Check

ROWS_AT_ONCE = 500_000  # a scenario is never divided, so its keys are checked together
SCENARIOS_AT_ONCE = 200


class ResultStream:
    """`write` is given a table's name and some more of its rows. Of a scenario, only its record and totals stay."""

    def __init__(
        self, study: LoadedStudy, tables: Tables, model: Model, write: Callable[[str, pd.DataFrame], None]
    ) -> None:
        self.study, self.model, self._write = study, model, write
        self.money = restatement(study, model.table.year)
        self.ranking = Ranking(general_findings(study, tables, model), tables)
        self.outcomes: list[Outcome] = []
        self._waiting: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)  # by table and scenario
        self._rows_waiting: dict[str, int] = defaultdict(int)
        self._empty = {"impacts": effects_frame(model, ())}  # each table that has no rows so far
        self._rows_written: dict[str, int] = defaultdict(int)

    def keep(self, outcome: Outcome) -> None:
        scenario = outcome.record.name
        if outcome.shares:
            self.ranking.exposure.add(scenario, outcome.shares)
        self.outcomes.append(replace(outcome, frames={}, shares=None))
        for name, frame in outcome.frames.items():
            if not len(frame):
                self._empty.setdefault(name, frame)
                continue
            self._waiting[name][scenario] = frame
            self._rows_waiting[name] += len(frame)
            if self._rows_waiting[name] >= ROWS_AT_ONCE or len(self._waiting[name]) >= SCENARIOS_AT_ONCE:
                self._flush(name)

    def put(self, name: str, frame: pd.DataFrame) -> pd.DataFrame:
        """Returns the rows as they were written."""
        frame = with_units(self.study, frame)
        frame = self.money.apply(name, frame) if self.money else frame
        validate_rows(name, frame)
        self._rows_written[name] += len(frame)
        self._write(name, frame)
        return frame

    def finish(self) -> list[Check]:
        for name in list(self._waiting):
            self._flush(name)
        for name, frame in self._empty.items():
            if name not in self._rows_written:
                self.put(name, _joined({"": frame}))
        for name, frame in plan_tables(self.study, self.model, self.outcomes).items():
            self.put(name, frame)
        return result_checks(self.model, sum(self._rows_written.values()))

    def _flush(self, name: str) -> None:
        del self._rows_waiting[name]
        self.put(name, _joined(self._waiting.pop(name)))


def _joined(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One below another, each with its scenario's name. Coded labels stay coded."""
    parts = list(frames.values())
    places = np.arange(len(parts), dtype=np.min_scalar_type(-len(parts))).repeat(list(map(len, parts)))
    columns: dict[str, Any] = {"scenario": coded(places, tuple(frames))}
    is_coded = any(isinstance(kind, pd.CategoricalDtype) for kind in parts[0].dtypes)
    if not is_coded:
        parts = [pd.concat(parts, ignore_index=True)]
    for name in parts[0].columns:
        pieces = [each[name] for each in parts]
        if all(isinstance(each.dtype, pd.CategoricalDtype) for each in pieces):
            columns[name] = _union([each.array for each in pieces])
        else:
            columns[name] = pd.concat(pieces, ignore_index=True)
    return pd.DataFrame(columns, copy=False)


def _union(pieces: list[Any]) -> Any:
    first = pieces[0]
    if all(each.categories is first.categories for each in pieces):
        return pd.Categorical.from_codes(
            np.concatenate([each.codes for each in pieces]), dtype=first.dtype, validate=False
        )
    return pd.api.types.union_categoricals(
        [each.rename_categories(each.categories.astype(str)) for each in pieces]
    )
