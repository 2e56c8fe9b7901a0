"""Estimated trade against real trade, with each place left out of the fit in turn.

python -m benchmarks.trade_back_tests FOLDER_WITH_DATA prints the table of docs/reference/validation.md.
With --write it also stores the presets.
"""

import json
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from benchmarks.trade_samples import Sample, canada, wiod
from mrio.arrays import Array, ratio
from mrio.build.regions.gravity import fit_gravity
from pipeline.sources.trade.sector_kinds import KINDS
from pipeline.sources.trade.trade_presets import STORED, Preset

Method: TypeAlias = Literal["decay of 1", "by kind", "by sector"]
ROUNDS = 60  # of purchases. What is left after them is below 1e-9


@dataclass(frozen=True)
class Errors:
    flows: float
    by_kind: dict[str, float]
    crossing: float  # the share of trade that crosses a border, as estimated
    true_crossing: float
    staying: float  # the mean absolute error of the share of suppliers' output that stays, weighted by sales
    fishing: list[float]  # that error for farming and fishing, with its sign, by place


def _modelled(sample: Sample) -> Array:
    return np.asarray(sample.flows * (~np.eye(len(sample.places), dtype=bool) | (not sample.is_bloc)))


def values_of(sample: Sample, sectors: Array, without: int | None = None) -> tuple[float, float]:
    kept = [at for at in range(len(sample.places)) if at != without]
    fit = fit_gravity(_modelled(sample)[np.ix_(sectors, kept, kept)], sample.distances[np.ix_(kept, kept)])
    assert fit.decay is not None and (sample.is_bloc or fit.border is not None)
    return fit.decay, fit.border or 1.0


def estimate(sample: Sample, method: Method, without: int | None) -> Array:
    """All flows, from every place's true sales and purchases, and values fitted without one place."""
    labels = np.arange(len(sample.kinds)) if method == "by sector" else sample.kinds
    modelled = _modelled(sample)
    flows = sample.flows - modelled
    for sectors in (np.flatnonzero(labels == label) for label in np.unique(labels)):
        values = (1.0, 1.0) if method == "decay of 1" else values_of(sample, sectors, without)
        flows[sectors] += fit_gravity(modelled[sectors], sample.distances, *values).flows
    return np.asarray(flows)


def staying(sample: Sample, flows: Array, place: int) -> Array:
    """By sector: of the output that its purchases call for in all the places, the share in its own."""
    shares = ratio(flows, sample.purchases[:, None, :])
    latest = np.zeros(sample.inputs.shape)  # by place, sector and the sector that started it
    latest[place] = np.eye(len(flows))
    total = np.zeros(latest.shape)
    for _ in range(ROUNDS):
        latest = (shares @ (sample.inputs @ latest).transpose(1, 0, 2)).transpose(1, 0, 2)
        total += latest
    return ratio(total[place].sum(axis=0), total.sum(axis=(0, 1)))


def back_test(sample: Sample, method: Method) -> Errors:
    """A place is scored on its sales and its purchases, so each flow counts twice."""
    truth, between = sample.flows, ~np.eye(len(sample.places), dtype=bool)
    missed, crossing, gaps = np.zeros(len(truth)), 0.0, {}
    unfitted = estimate(sample, method, None) if method == "decay of 1" else None
    for place in range(len(sample.places)):
        flows = estimate(sample, method, place) if unfitted is None else unfitted
        wrong = np.abs(flows - truth) * between
        missed += (wrong[:, place].sum(axis=1) + wrong[:, :, place].sum(axis=1)) / 2
        crossing += (flows * between)[:, place].sum()
        if place in sample.scored:
            gaps[place] = staying(sample, flows, place) - staying(sample, truth, place)
    traded, gap = truth[:, between].sum(axis=1), np.array(list(gaps.values()))
    return Errors(
        float(missed.sum() / traded.sum()),
        {
            kind: float(missed[sample.kinds == kind].sum() / traded[sample.kinds == kind].sum())
            for kind in KINDS
        },
        float(crossing / truth.sum()),
        float(traded.sum() / truth.sum()),
        float(np.average(np.abs(gap), weights=truth.sum(axis=2).T[list(gaps)])),
        gap[:, sample.kinds == "farming_and_fishing"].ravel().tolist(),
    )


def samples(data: Path) -> dict[tuple[str, str], Sample]:
    """What each preset is fitted on."""
    return {
        ("regions", "within_km"): canada(data, "within_km"),
        ("regions", "area_km2"): canada(data, "area_km2"),
        ("countries", "area_km2"): wiod(data),
        ("countries", "bloc"): wiod(data, bloc=True),
    }


def preset_of(sample: Sample, errors: Errors) -> Preset:
    values = {kind: values_of(sample, np.flatnonzero(sample.kinds == kind)) for kind in KINDS}
    own = sample.distances.diagonal()
    return Preset(
        sample.name,
        {kind: round(decay, 4) for kind, (decay, _) in values.items()},
        {kind: float(f"{border:.5g}") for kind, (_, border) in values.items()},
        round(errors.flows, 3),
        {kind: round(error, 3) for kind, error in errors.by_kind.items()},
        round(errors.staying, 3),
        [] if sample.is_bloc else [round(float(own.min()), 1), round(float(own.max()), 1)],
    )


def out_of_sample(folder: Path) -> None:
    """The row of make bench."""
    from benchmarks.tables import DATA

    if not (DATA / "canada").is_dir() or not (DATA / "wiod").is_dir():
        print(f"| Trade, out of sample | not measured: {DATA} lacks canada or wiod | | | | |")
        return
    for (name, basis), sample in samples(DATA).items():
        ours = back_test(sample, "by kind")
        old = back_test(canada(DATA, 60.0) if name == "regions" else sample, "decay of 1")
        target = f"45%: {'met' if ours.flows <= 0.45 else 'MISSED'}" if name == "regions" else "none"
        print(
            f"| Trade, out of sample: preset {name}, {basis} | flows {ours.flows:.1%} out, staying share "
            f"{100 * ours.staying:.1f} points | decay of 1: {old.flows:.1%}, {100 * old.staying:.1f} points | "
            f"{ours.flows / old.flows:.2f}x the error | {target} | |",
            flush=True,
        )


def main() -> None:
    data = Path(sys.argv[1])
    stored: dict[str, dict[str, object]] = {}
    print("| Sample | Values | Crosses a border (truly) | Flows | Staying share | In fishing: mean, worst |")

    def row(name: str, sample: Sample, method: Method) -> Errors:
        found = back_test(sample, method)
        fishing = 100 * np.abs(found.fishing)
        print(
            f"| {name} | {method} | {found.crossing:.1%} ({found.true_crossing:.1%}) | {found.flows:.1%} | "
            f"{100 * found.staying:.1f} | {fishing.mean():.1f}, {fishing.max():.1f} |",
            flush=True,
        )
        return found

    row("regions, 60 km", canada(data, 60.0), "decay of 1")
    for (name, basis), sample in samples(data).items():
        row(f"{name}, {basis}", sample, "decay of 1")
        errors = row(f"{name}, {basis}", sample, "by kind")
        stored.setdefault(name, {})[basis] = asdict(preset_of(sample, errors))
        if name == "regions":
            row(f"{name}, {basis}", sample, "by sector")
    if "--write" in sys.argv:
        STORED.write_text(json.dumps(stored, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
