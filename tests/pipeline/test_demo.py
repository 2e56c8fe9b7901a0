"""The bundled study, on Eurostat's real tables."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from data_raw.demo_inputs import INCOME, STUDY, derive, fleet_accounts
from flows.cli.printed_results import SCREEN_WIDTH
from mrio.build.sectors.aggregate import aggregate
from mrio.impact.shocks import OutputChange
from mrio.impact.supply import Supply
from mrio.model.model import Model
from mrio.model.multipliers import multipliers
from pipeline.runner import Runner
from pipeline.stages.build import build_tables
from tests.economies import assert_same_table, largest_gap, output_vector
from tests.files import result, run

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def stages(demo_study):
    made = {}

    class Watching(Runner):
        def stage(self, name, *work):
            made[name] = super().stage(name, *work)
            return made[name]

    build_tables(demo_study.keys, demo_study.files, Watching())
    names = {
        "read": "Check and balance them",
        "linked": "Add jobs and other indicators",
        "split": "Split C10-12",
        "updated": "Update to the targets",
    }
    made = {short: made[name] for short, name in names.items()}
    return {name: tables.table for name, tables in made.items()}


def published(study, dataset, country, column, row):
    """One cell, read without the product's reader."""
    reply = json.loads((study.path.parent / "eurostat" / f"{dataset}_{country}_2019.json").read_text())
    columns, rows = (reply["dimension"][name]["category"]["index"] for name in reply["id"][3:5])
    return reply["value"][str(columns[column] * len(rows) + rows[row])]


@pytest.mark.parametrize("stage", ["read", "linked", "split", "updated"])
def test_every_identity_holds(stages, stage):
    assert largest_gap(stages[stage]) < 1e-8


@pytest.mark.parametrize("stage", ["read", "updated"])
def test_each_country_keeps_eurostats_output_and_value_added(stages, demo_study, stage):
    table = stages[stage]
    for index, country in enumerate(table.regions):
        for row, ours in [("P1", table.output), ("B1G", table.value_added)]:
            assert ours[index].sum() == pytest.approx(
                published(demo_study, "naio_10_cp16", country, "TOTAL", row), abs=1
            )


def test_each_industry_keeps_its_value_added(stages, demo_study):
    table = stages["linked"]
    theirs = [published(demo_study, "naio_10_cp16", "DK", code, "B1G") for code in table.industries]
    assert len(theirs) == 65
    np.testing.assert_allclose(table.value_added[2], theirs, atol=1e-9)


def test_households_income_is_the_sum_of_what_they_receive(stages):
    assert stages["read"].income.tolist() == [1_137_582, 2_289_211, 265_519, 694_691, 432_093]


def test_dutch_processors_keep_domestic_fish_although_exports_exceed_landings(stages):
    table = stages["read"]
    fish = table.trade[table.position("commodity", "A03"), :, 3]
    assert fish[3] / fish.sum() == pytest.approx(291 / (291 + 737))


def test_linking_keeps_each_countrys_exports_and_imports(stages):
    before, after = stages["read"].trade, stages["linked"].trade
    for axis in (1, 2):
        np.testing.assert_allclose(after.sum(axis=axis)[:, :-1], before.sum(axis=axis)[:, :-1], atol=1e-7)
    assert after[:, 3, 4].sum() > after[:, 0, 4].sum() > 0  # Belgium buys more from next door than from Spain


def test_fishing_multipliers_are_near_those_of_rough_single_region_builds(stages):
    rows = multipliers(Model(stages["read"])).query("industry == 'A03' and measure == 'output'")
    np.testing.assert_allclose(
        rows.query("closure == 'open'")["value"], [1.74, 1.82, 1.65, 1.43, 1.70], rtol=0.04
    )
    np.testing.assert_allclose(
        rows.query("closure == 'closed'")["value"], [2.20, 2.21, 1.89, 1.62, 1.95], rtol=0.04
    )


def test_merging_the_split_returns_the_parent(stages):
    parents = {
        "demersal": "A03",
        "other_fishing": "A03",
        "fish_processing": "C10-12",
        "other_food": "C10-12",
    }
    assert_same_table(aggregate(stages["split"], industries=parents, commodities=parents), stages["linked"])


def test_the_update_brings_the_fleets_to_2019(stages):
    table = stages["updated"]
    np.testing.assert_allclose(
        table.output[:, table.position("industry", "demersal")], [579.6, 478.4, 210, 259.9, 83.2]
    )


@pytest.mark.parametrize("closed", [False, True])
def test_base_year_demand_returns_base_year_output(demo_model, closed):
    levels = (demo_model.closed if closed else demo_model.open).solve(demo_model.base_injections(closed))
    np.testing.assert_allclose(
        levels[demo_model.accounts.industries], demo_model.output, rtol=1e-10, atol=1e-8
    )
    if closed:
        np.testing.assert_allclose(
            levels[demo_model.accounts.households], demo_model.table.income, rtol=1e-10
        )


def test_backward_plus_forward_equals_the_joint_run(demo_study, demo_model):
    separate = next(each for each in demo_study.scenarios if each.name == "by-supply").scenario.run(
        demo_model
    )
    direct = separate.effects.query("effect == 'direct' and measure == 'output'")
    entries = [
        OutputChange(region=row.region, industry=row.account, amount=row.value) for row in direct.itertuples()
    ]
    joint = Supply(output=entries, hold=["demersal", "other_fishing"]).run(demo_model)
    assert output_vector(separate, linkage="forward").sum() < -0.2 * abs(
        output_vector(separate, linkage="backward").sum()
    )
    np.testing.assert_allclose(output_vector(separate), output_vector(joint), atol=1e-9)
    pd.testing.assert_frame_equal(separate.totals(), joint.totals(), rtol=1e-9)


def test_the_full_sam_balances(demo_run, demo_model):
    sam = pd.read_parquet(demo_run / "sam.parquet")
    paid, received = (sam.groupby(side)["value"].sum() for side in ("payer", "receiver"))
    assert paid.sub(received, fill_value=0).abs().max() < 1e-6
    assert received["households:DK"] == pytest.approx(demo_model.table.income[2])


def test_another_study_can_read_the_stored_tables(demo_run, demo_study, tmp_path):
    study = tmp_path / "study.toml"
    scenario = "[[scenarios]]" + next(
        text for text in demo_study.texts["study.toml"].split("[[scenarios]]") if '"by-supply"' in text
    )
    study.write_text(
        f"name = 'again'\n[tables]\nformat = 'tidy'\npath = '{demo_run}/tables'\nyear = 2019\nunit = 'million EUR'\n"
        f"[closure]\nincome = '{demo_run}/tables/income.parquet'\nearnings = '{demo_study.path.parent}/earnings.csv'\n"
        + scenario
    )
    first = pd.read_parquet(demo_run / "impacts.parquet").query("scenario == 'by-supply'")
    sums = [rows.groupby(["region", "measure"])["value"].sum() for rows in (first, result(run(study)))]
    pd.testing.assert_series_equal(*sums, rtol=1e-9)


def test_every_input_is_marked(demo_run):
    inputs = json.loads((demo_run / "manifest.json").read_text())["inputs"]
    assert {each["key"] for each in inputs if each["status"] == "published"} == {"tables.path"}
    assert not any("Not stated" in each["source"] for each in inputs)
    assumed = [each for each in inputs if each["status"] == "assumed"]
    assert len(assumed) <= len(inputs) / 2
    assert all(each in assumed for each in inputs if each["what"].startswith(("assumed/", "landings")))


def test_the_script_gives_the_committed_files(shared):
    committed = {path.name: path.read_text(encoding="utf-8") for path in STUDY.glob("*.csv")}
    assert derive(shared / "data") == committed


def test_the_landings_keep_icess_cod_and_fit_inside_stecfs_fleets(shared):
    landed = pd.read_csv(STUDY / "landings.csv")
    cod = landed.query("species == 'cod'").groupby("region")["weight"].sum()
    assert cod.to_dict() == pytest.approx({"BE": 730, "DK": 7707, "FR": 466, "NL": 722}, abs=1)
    value = landed.groupby(["region", "fleet"])["value"].sum()
    assert (value * 1e6 < fleet_accounts(shared / "data")[INCOME].loc[value.index]).all()


def test_jobs_sum_to_eurostats_totals(stages):
    thousands = stages["linked"].satellites[:, 0].sum(axis=1) / 1e3
    np.testing.assert_allclose(thousands, [19567.0, 28645.3, 2970.85, 9524.0, 4875.1], atol=3.01)


def test_every_target_is_met_and_no_cell_is_emptied(demo_run, stages):
    targets = pd.read_parquet(demo_run / "targets.parquet")
    np.testing.assert_allclose(targets["achieved"], targets["target"], rtol=0.01)
    manifest = json.loads((demo_run / "manifest.json").read_text())
    assert not [note for note in manifest["tables"]["notes"] if "to zero" in note]
    assert manifest["warnings"] == []
    for name, before in stages["split"].blocks.items():
        large = np.abs(before) > 0.01
        assert (stages["updated"].blocks[name][large] / before[large]).min() > 0.25, name


def test_supply_and_catch_start_from_the_same_loss_and_end_near_each_other(demo_run):
    rows = pd.read_parquet(demo_run / "impacts.parquet").query("measure == 'output'")
    direct = rows.query("effect == 'direct' and linkage == 'backward'").pivot_table(
        "value", "region", "scenario", "sum", fill_value=0
    )
    np.testing.assert_allclose(direct["by-supply"], direct["quota-cut"], atol=0.005)
    totals = rows.groupby("scenario")["value"].sum()
    assert totals["by-supply"] == pytest.approx(totals["quota-cut"], rel=0.15)


def test_a_quota_at_the_base_landings_has_no_note_on_owners(demo_run):
    scenarios = json.loads((demo_run / "manifest.json").read_text())["scenarios"]
    noted = {each["name"] for each in scenarios if any("Owners'" in note for note in each["notes"])}
    assert "timing (the advice, 2020)" in noted
    assert "timing (no cut, 2020)" not in noted


def test_the_command_prints_one_screen(demo_run, mrio, tmp_path):
    out = shutil.copytree(demo_run.parent, tmp_path / "out" / demo_run.parent.name, symlinks=True).parent
    ended = mrio("demo", "--direct", "--out", out)
    *lines, path = ended.out.splitlines()
    assert (ended.status, path.split()[0]) == (0, "Report:")
    assert len(lines) < 40
    assert max(map(len, lines)) <= SCREEN_WIDTH == 100


def test_the_readme_has_the_studys_figures(demo_run):
    readme = " ".join((Path(__file__).parents[2] / "README.md").read_text(encoding="utf-8").split())
    impacts = pd.read_parquet(demo_run / "impacts.parquet")
    loss = -impacts.groupby(["scenario", "measure"])["value"].sum()
    direct = -impacts.query(
        "scenario == 'quota-cut' and measure == 'output' and effect == 'direct' and linkage == 'backward'"
    )["value"].sum()
    inputs = [each["status"] for each in json.loads((demo_run / "manifest.json").read_text())["inputs"]]
    cod = pd.read_csv(STUDY / "landings.csv").query("species == 'cod'")["value"].sum()
    for text in [
        f"a cut of {direct / cod:.0%}",
        f"Output falls by {loss['quota-cut', 'output']:.1f} million EUR",
        f"household income falls by {loss['quota-cut', 'household_income']:.1f} million EUR",
        f"jobs fall by {loss['quota-cut', 'jobs']:.0f}.",
        f"{direct:.0f} million EUR of cod",
        f"at most {loss['mixed', 'output']:.0f} million",
        f"{inputs.count('assumed')} of its {len(inputs)} inputs are assumed",
    ]:
        assert text in readme
