"""Two countries taken out of the OECD's table, and joined again from their own tables and bilateral totals.

python -m benchmarks.nation_back_tests FOLDER_WITH_DATA
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mrio.build.regions.bilateral import Border, link_nations
from mrio.build.regions.nations import side_by_side
from pipeline.runner import Runner
from pipeline.stages.build import build_tables
from pipeline.study.load import load_study

PAIRS = (("CAN", "USA"), ("MEX", "USA"), ("DEU", "FRA"), ("AUT", "DEU"))
STUDY = Path(__file__).parents[1] / "examples" / "icio.toml"


def own_table(world, country):
    """What the country itself would publish: its imports and exports, without their origins and destinations."""
    at = world.regions.index(country)
    flows = np.zeros((2, len(world.commodities), 2, len(world.users)))
    flows[0, :, 0] = world.flows[at, :, at]
    flows[1, :, 0] = np.delete(world.flows[:, :, at], at, axis=0).sum(axis=0)
    flows[0, :, 1, -1] = np.delete(world.flows[at], at, axis=1).sum(axis=(1, 2))
    blocks = {"flows": flows, "value_added": world.primary_inputs[[at]], "satellites": world.satellites[[at]]}
    return replace(world, regions=(country,), blocks=blocks)


def rejoined(world, pair):
    rows = [
        (origin, destination, code, value)
        for origin, destination in (pair, pair[::-1])
        for code, value in zip(
            world.commodities,
            world.trade[:, world.regions.index(origin), world.regions.index(destination)].clip(min=0),
            strict=True,
        )
    ]
    flows = pd.DataFrame(rows, columns=["origin", "destination", "commodity", "value"])
    apart = side_by_side(tuple(own_table(world, country) for country in pair), pair).table
    return link_nations(apart, Border(pair, np.ones((1, 1))), flows).table


def output_by_country(table, pair):
    """Output in each of the pair, for a unit of each of their industries' sales. By a dense inverse."""
    regions, industries = table.output.shape
    size, output = regions * industries, table.output.ravel()
    inputs = table.flows[:-1, :industries, :-1, :industries].reshape(size, size) / np.where(output, output, 1)
    inverse = np.linalg.inv(np.eye(size) - inputs).reshape(regions, industries, regions, industries)
    at = [table.regions.index(country) for country in pair]
    return inverse.sum(axis=1)[np.ix_(at, at)]


def back_test(data):
    study = load_study(STUDY, data)
    world = build_tables(study.keys, study.files, Runner()).table
    fishing, rows = world.industries.index("A03"), []
    for pair in PAIRS:
        true, joined = output_by_country(world, pair), output_by_country(rejoined(world, pair), pair)
        for source, other in ((0, 1), (1, 0)):
            weights = world.output[world.regions.index(pair[source])]
            spills, found = true[other, source], joined[other, source]
            own = np.abs(joined - true)[source, source] @ weights / (true[source, source] @ weights)
            rows.append(
                {
                    "shock": pair[source],
                    "spills to": pair[other],
                    "true": spills @ weights / weights.sum(),
                    "joined": found @ weights / weights.sum(),
                    "error": np.abs(found - spills) @ weights / (spills @ weights),
                    "error at home": own,
                    "fishing, true": spills[fishing],
                    "fishing, joined": found[fishing],
                }
            )
    return pd.DataFrame(rows)


def as_lines(found):
    return [
        f"| {row['shock']} | {row['spills to']} | {row['true']:.3f} | {row['joined']:.3f} | {row['error']:.1%} | "
        f"{row['fishing, true']:.3f} | {row['fishing, joined']:.3f} | {row['error at home']:.2%} |"
        for row in found.to_dict("records")
    ]


if __name__ == "__main__":
    print(*as_lines(back_test(Path(sys.argv[1]) / "data")), sep="\n")
