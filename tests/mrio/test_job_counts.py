"""Jobs as full-time equivalents and as persons."""

from dataclasses import replace

import numpy as np
import pytest

from mrio import InputError, Model, NewIndustry, convert_jobs
from tests.economies import frame, supply_use
from tests.fisheries import catch, random_fishery

COLUMNS = "industry fte_per_job persons_per_job"
FACTORS = frame(COLUMNS, ("S0", 0.5, 2), ("S1", 0.7, np.nan), ("", 0.9, 1.1))


def with_factors(made, trawl=0.4, plants=0.6):
    fleets, chain = made.fishery["fleets"], made.fishery["chain"]
    return made.but(
        fleets=fleets.assign(fte_per_job=fleets["fleet"].map({"trawl": trawl})),
        chain=chain.assign(fte_per_job=[plants, *[np.nan] * 5]),
    )


def test_each_account_has_its_own_factor_or_its_industrys():
    made = with_factors(random_fishery(0))
    model = replace(made, table=convert_jobs(made.table, FACTORS).table).model()
    totals = catch({"percent": -10}).run(model).totals("account")
    plain = catch({"percent": -10}).run(random_fishery(0).model()).totals("account")
    np.testing.assert_allclose(totals[plain.columns], plain)
    for account, fte, persons in [
        ("trawl", 0.4, 2), ("line", 0.5, 2), ("plants", 0.6, 1.1), ("dealers", 0.9, 1.1),
        ("S1", 0.7, 1.1), ("S3", 0.9, 1.1),
    ]:  # fmt: skip
        jobs = totals.loc[account, "jobs"]
        assert jobs < 0
        assert list(totals.loc[account, ["jobs_as_fte", "jobs_as_persons"]]) == pytest.approx(
            [fte * jobs, persons * jobs]
        )


@pytest.mark.parametrize("stated", [{"jobs": 60}, {"jobs_as_fte": 30}])
def test_a_new_industrys_counts_follow_the_one_that_it_states(stated):
    model = Model(convert_jobs(supply_use(), FACTORS).table)
    farm = NewIndustry(region="R0", industry="farm", output=5, like="S0", satellites=stated)
    own = farm.run(model).totals("account").loc["farm", ["jobs", "jobs_as_fte", "jobs_as_persons"]]
    assert list(own) == pytest.approx([60, 30, 120])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("", 85, 1)], "row 0: fte_per_job is 85"),
        ([("S0", 0.5, 1)], "no fte_per_job for S1, S2 and S3"),
        ([("", 1, 1), ("", 1, 1)], "more than once"),
        ([("trawl", 1, 1)], "in their own files"),
        ([("S0", np.nan, np.nan)], "has no factors"),
    ],
)
def test_refused_factors(rows, message):
    with pytest.raises(InputError, match=message):
        convert_jobs(supply_use(), frame(COLUMNS, *rows))


def test_refused_factors_of_a_fishery():
    made = random_fishery(0)
    with pytest.raises(InputError, match="the tables have no jobs_as_fte"):
        with_factors(made).model()
    with pytest.raises(InputError, match="fte_per_job is 40"):
        with_factors(made, trawl=40).model()
    converted = replace(made, table=convert_jobs(made.table, FACTORS).table)
    with pytest.raises(InputError, match="plants has more than one fte_per_job"):
        converted.but(chain=made.fishery["chain"].assign(fte_per_job=[0.5, 0.6, 1, 1, 1, 1])).model()
    jobless = made.table.with_blocks(satellites=made.table.satellites * [0, 1, 1, 1, 1])
    with pytest.raises(InputError, match="no fte_per_job to lend to"):
        replace(made, table=convert_jobs(jobless, FACTORS).table).model()
