"""Decays and border effects by kind of sector. python -m benchmarks.trade_back_tests --write fits them."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from mrio.findings import Finding

STORED = Path(__file__).with_suffix(".json")


@dataclass(frozen=True)
class Preset:
    """The errors are out of sample: each place was left out of the fit that predicts it."""

    fitted_on: str
    decays: dict[str, float]
    borders: dict[str, float]
    flow_error: float
    flow_errors: dict[str, float]  # by kind
    staying_error: float  # in the share of suppliers' output that stays in the region
    own_distances: list[float]  # the shortest and the longest, in km

    @property
    def note(self) -> Finding:
        return Finding(
            f"Trade follows values fitted on {self.fitted_on}. With each place left out of the fit, the flows "
            f"between them were {self.flow_error:.0%} out ({self.flow_errors['farming_and_fishing']:.0%} in farming "
            f"and fishing, {self.flow_errors['food']:.0%} in food), and the share of suppliers' output that stays "
            f"at home was {100 * self.staying_error:.1f} points out on average. Elsewhere the errors may be larger.",
            place="trade",
        )


@cache
def presets() -> dict[tuple[str, str], Preset]:
    """By name, and by the column of own distances that the border effects go with. A bloc has none."""
    stored = json.loads(STORED.read_text(encoding="utf-8"))
    return {(name, basis): Preset(**each) for name in stored for basis, each in stored[name].items()}
