"""What the stages move, and which findings come first. The figures are those of the first starter study."""

from dataclasses import replace

import pytest

from pipeline.stages import satellites
from pipeline.stages.order import STAGES
from pipeline.study.bundled import write_starter
from tests.files import append, edit, result, run

pytestmark = pytest.mark.slow


def adjustments(finished):
    rows = result(finished, "adjustments").set_index(["stage", "region", "account", "measure"])
    return rows[["before", "after"]].apply(tuple, axis=1).to_dict() if len(rows) else {}


def update(study, lines, keys=""):
    (study.parent / "targets.csv").write_text(f"table,region,industry,component,value\n{lines}\n")
    append(study, f'[update]\ntargets = "targets.csv"\n{keys}')


def test_splitting_and_merging_move_nothing(starter):
    (starter.parent / "merge.csv").write_text(
        "kind,code,group\nsector,manufacturing,services\ncommodity,goods,services\n"
    )
    append(starter, '[[aggregate]]\nconcordance = "merge.csv"\nafter_split = true\n')
    assert adjustments(run(starter)) == {}


def test_a_clean_study_has_no_warning(tmp_path):
    manifest = run(write_starter(tmp_path / "study")).manifest
    assert not manifest.warnings and not [text for each in manifest.scenarios for text in each.warnings]


def test_an_update_lists_what_it_moved_also_when_its_tables_are_reused(starter):
    update(starter, "output,Coast,cod_fleet,,60")
    moved = adjustments(run(starter))
    assert moved["updating", "Coast", "cod_fleet", "output"] == pytest.approx((48, 60))
    assert moved["updating", "Coast", "cod_fleet", "jobs"] == pytest.approx((380, 475))
    edit(starter, "percent = -20", "percent = -10")
    again = run(starter)
    assert again.manifest.tables_reused_from and adjustments(again) == moved


def test_a_stage_that_moves_figures_without_saying_so_is_found_out(starter, monkeypatch):
    def sloppy(keys, tables, files):
        return replace(tables, table=tables.table.with_blocks(satellites=tables.table.satellites / 2))

    stage = replace(satellites.STAGE, run=sloppy, when=lambda keys, tables: True)
    monkeypatch.setattr("pipeline.stages.build.STAGES", [*STAGES, stage])
    finished = run(starter)
    assert adjustments(finished)["adding indicators", "Inland", "services", "jobs"] == (34880, 17440)
    assert any(
        "jobs of services in Inland, from 34,880 to 17,440" in text for text in finished.manifest.warnings
    )


def test_a_profit_can_be_updated_to_a_loss(starter):
    update(starter, "value_added,Coast,cod_fleet,capital,-3")
    cells = result(run(starter), "tables/value_added").set_index(["region", "industry", "component"])["value"]
    assert cells["Coast", "cod_fleet", "capital"] == pytest.approx(-3)


@pytest.mark.parametrize(
    ("keys", "warns"), [("inflation = 25", True), ("inflation = 25\ngrowth = 25", False)]
)
def test_inflation_without_growth_warns(starter, keys, warns):
    update(starter, "output,Coast,cod_fleet,,60", keys)
    assert any("-20.0% in real terms" in text for text in run(starter).manifest.warnings) == warns


def test_a_doubt_is_a_warning_only_where_a_scenario_goes(starter):
    edit(starter, 'costs = "fleet_costs.csv"', "")
    [text] = run(starter).manifest.warnings
    assert text.startswith("cod_fleet was split off without costs") and '"quota-cut"' in text
    text = starter.read_text()
    starter.write_text(text[: text.index("[[scenarios]]")] + text[text.rindex("[[scenarios]]") :])
    manifest = run(starter).manifest
    assert not manifest.warnings and any("without costs" in note for note in manifest.tables.notes)


def test_jobs_by_industry_are_converted_with_the_tables(shared, tmp_path):
    folder = shared / "faults/product-table-keeps-industry-jobs"
    text = (folder / "study.toml").read_text().replace('"tables"', f'"{folder / "tables"}"')
    (tmp_path / "study.toml").write_text(
        text.replace('"jobs.csv"', f'{{ path = "{folder / "jobs.csv"}", by = "industry" }}')
    )
    finished = run(tmp_path / "study.toml")
    assert result(finished).query("measure == 'jobs' and effect == 'direct'")["value"].sum() == pytest.approx(
        -56
    )
    assert not finished.manifest.warnings


def test_a_scenarios_own_assumptions_are_counted(starter):
    def own():
        return [
            (each.what, each.status)
            for each in run(starter).manifest.inputs
            if each.key.startswith("scenarios")
        ]

    assert own() == [("forward, substitution = 0.25", "assumed")]
    edit(starter, 'method = "supply"', 'method = "supply"\nstatus = "estimated"')
    assert own() == [("forward, substitution = 0.25", "estimated")]


def test_restating_divides_jobs_per_million_and_keeps_multipliers_of_money(starter):
    before = result(run(starter), "multipliers")
    (starter.parent / "deflator.csv").write_text("year,index\n2024,80\n2026,100\n")
    append(starter, '[results]\nyear = 2026\ndeflator = "deflator.csv"\n')
    after = result(run(starter), "multipliers")
    factors = (after["value"] / before["value"]).groupby(after["measure"]).mean()
    assert factors.to_dict() == pytest.approx({**dict.fromkeys(factors.index, 1.0), "jobs": 0.8})
    assert after["unit"].str.endswith("(2026 prices)").all()
