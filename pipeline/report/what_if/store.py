"""What the page needs to answer what-ifs: responses to a unit of each driver, within a budget of time and size."""

import base64
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mrio.arrays import Array
from mrio.errors import InputError, SolverError
from mrio.fishery import response as fishery
from mrio.fishery.catch import Catch
from mrio.impact.demand import Demand
from mrio.impact.injections import Injection
from mrio.impact.response import Responder, Response, effects_of
from mrio.impact.supply import Supply
from mrio.impact.unit_shocks import most_terms, unit_shocks
from mrio.labels import distinct
from mrio.model.model import Model
from mrio.tables.roles import HOUSEHOLDS, TAX_ROLES
from pipeline.report.exhibit import Live
from pipeline.report.figures import Figures
from pipeline.report.part import MOST_DETAILED, ScenarioPart
from pipeline.report.what_if import catch, shocks
from pipeline.results.columns import RESULT_TABLES
from pipeline.results.restate import MONEY, restatement
from pipeline.study.load import LoadedStudy
from pipeline.study.scenarios import NamedScenario

MOST_LANDINGS = 3_000  # rows
MOST_NUMBERS = 130_000  # of responses in the page, which take 1.4 MB
MOST_SOLVED = 400_000  # injections times industries
LISTED = 20  # about how many industries a report names
RECEIVERS = (*TAX_ROLES, "government", HOUSEHOLDS)
FEWER = "To try other settings, add scenarios to the study."


class _TooLargeError(Exception):
    pass


@dataclass(frozen=True, eq=False)
class WhatIf:
    """One scenario's `settings` for the page, or the sentence that says why it has none."""

    store: "Store"
    settings: dict[str, Any] = field(default_factory=dict)
    lacking: str = ""


class Store:
    """What the scenarios of a page share."""

    def __init__(self, study: LoadedStudy, model: Model) -> None:
        self.model, self.money = model, restatement(study, model.table.year)
        self.responses: list[Response] = []
        self._responder = Responder(model)
        self.landings: dict[str, Any] | None = None
        self.costs: list[dict[str, Any]] = []
        self._costs_at: dict[tuple[bytes, ...], int] = {}
        self._own_at: dict[tuple[bytes, ...], int] = {}
        receiving = model.structure.receiving
        self.receivers = distinct([each[1] for each in receiving if each[2] in RECEIVERS])
        self._received = np.array(
            [[each[1] == code and each[2] in RECEIVERS for code in self.receivers] for each in receiving],
            float,
        ).reshape(len(receiving), len(self.receivers))
        by_effect = len(model.reported) * len(model.table.regions) + len(self.receivers)
        numbers = (
            len(effects_of(model)) * by_effect + len(model.measures) * LISTED + len(model.table.industries)
        )
        self._room = min(MOST_NUMBERS // numbers, MOST_SOLVED // len(model.output))

    def solve_ahead(self, scenarios: Iterable[NamedScenario]) -> None:
        """The shocks of all that there may be room for, together. `what_if` finds any fault again, and words it."""
        room, injections = self._room, []
        with suppress(InputError, SolverError):
            for scenario in (each.undrawn for each in scenarios):
                if isinstance(scenario, Supply | Demand) and most_terms(scenario) <= room:
                    room -= most_terms(scenario)
                    units = unit_shocks(self.model, scenario)
                    injections += [Injection(term.injection, units.fixed) for term in units.terms]
            self._responder.solve(injections)

    def what_if(self, each: NamedScenario) -> WhatIf | None:
        scenario = each.undrawn
        if not isinstance(scenario, Catch | Supply | Demand):
            return None
        try:
            settings = self._catch(scenario) if isinstance(scenario, Catch) else self._shocks(scenario)
        except _TooLargeError as error:
            return WhatIf(self, lacking=f"{error} {FEWER}")
        except (InputError, SolverError) as error:
            return WhatIf(self, lacking=f"A unit of each shock could not be solved alone ({error}) {FEWER}")
        return WhatIf(self, {"entry": each.entry, "contribution": each.is_contribution, **settings})

    def _reserve(self, count: int, what: str) -> None:
        if count > self._room:
            raise _TooLargeError(
                f"This scenario has too many {what} for a control each, on tables of this size: the page would be "
                "too large or too slow to write."
            )
        self._room -= count

    def _keep(self, response: Response) -> int:
        self.responses.append(response)
        return len(self.responses) - 1

    def _catch(self, scenario: Catch) -> dict[str, Any]:
        model = self.model
        if (rows := len(model.fishery.fleets.value) if model.fishery else 0) > MOST_LANDINGS:
            raise _TooLargeError(
                f"This scenario has no controls: the landings have {rows:,} rows, and the page holds {MOST_LANDINGS:,}."
            )
        shock = fishery.shock_of(model, scenario)
        is_new = (key := fishery.costs_key(shock)) not in self._costs_at
        businesses = 2 * len(shock.fishery.fleets.ledger) + len(shock.fishery.buyers.ledger)
        self._reserve(2 + businesses * is_new, "fleets and buyers")
        if is_new:
            response = self._keep(fishery.business_response(self._responder, shock))
            self._costs_at[key] = len(self.costs)
            self.costs.append({"response": response, **catch.costs(shock)})
        if (own := fishery.own_key(shock)) not in self._own_at:
            self._own_at[own] = self._keep(fishery.own_response(self._responder, shock))
        self.landings = self.landings or catch.landings(model, shock)
        return {
            "costs": self._costs_at[key],
            "response": self._own_at[own],
            **catch.settings(model, scenario, shock),
        }

    def _shocks(self, scenario: Supply | Demand) -> dict[str, Any]:
        self._reserve(most_terms(scenario), "shocks and stages")
        units = unit_shocks(self.model, scenario)
        response = self._responder.respond((term.injection for term in units.terms), units.fixed)
        return {"response": self._keep(response), **shocks.settings(self.model, scenario, units)}

    def page_data(self, what_ifs: dict[int, WhatIf], parts: Sequence[ScenarioPart], figures: Figures) -> Any:
        """Of the industries, only those that the `parts` name keep more than their output."""
        model, table = self.model, self.model.table
        named = set(_accounts_in(part for part in parts if part.index in what_ifs))
        is_named = np.isin(table.industries, list(named))
        responses = [
            {
                "regions": _packed(each.regions),
                "industries": _packed(
                    np.dstack([each.industries[..., is_named], each.industries[..., ~is_named].sum(axis=2)])
                ),
                "outputs": _packed(each.industries[:, 0]),
                "receipts": _packed(each.receipts @ self._received),
            }
            for each in self.responses
        ]
        scenarios = {index: each.settings for index, each in what_ifs.items() if each.settings}
        fleets_and_stages = model.fishery.codes if model.fishery else ()
        sectors = [
            *fleets_and_stages,
            *(code for each in scenarios.values() for code in each.get("codes", ())),
        ]
        data = {
            "regions": table.regions,
            "effects": effects_of(model),
            "measures": model.reported,
            "industryMeasures": list(model.measures),
            "industries": [*np.array(table.industries)[is_named], ""],
            "everyIndustry": table.industries,
            "receivers": self.receivers,
            "regionNames": [(code, figures.name("region", code)) for code in table.regions],
            "sectorNames": [(code, figures.name("sector", code)) for code in distinct(sectors)],
            "money": {
                "factor": self.money.factor if self.money else 1.0,
                "measures": MONEY,
                "columns": {name: RESULT_TABLES[name].restated for name in catch.TABLES},
            },
            "responses": responses,
            "landings": self.landings,
            "costs": self.costs,
            "scenarios": scenarios,
        }
        return _plain(data)


def what_ifs_of(study: LoadedStudy, model: Model) -> dict[int, WhatIf]:
    """By the scenario's number."""
    store = Store(study, model)
    single = [(index, each) for index, each in enumerate(study.scenarios) if each.step is None]
    store.solve_ahead(each for _, each in single[:MOST_DETAILED])
    return {index: found for index, each in single[:MOST_DETAILED] if (found := store.what_if(each))}


def _accounts_in(parts: Iterable[ScenarioPart]) -> Iterable[str]:
    rows = (row for part in parts for exhibit in part.exhibits for row in exhibit.rows)
    cells = (cell for row in rows for cell in row.cells if isinstance(cell, Live) and cell.table == "impacts")
    return (code for cell in cells for code in cell.select.get("account", ()))


def _packed(values: Array) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype="<f8").tobytes()).decode()


def _plain(value: Any) -> Any:
    """As JSON can hold it: what is not a finite number is null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
