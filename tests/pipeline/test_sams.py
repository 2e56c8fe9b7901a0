"""SAMs of many regions in files: tidy, as a matrix, and as a run writes them."""

import shutil

import pandas as pd
import pytest

from mrio.build.sectors.aggregate import aggregate
from mrio.tables.tidy import to_frames
from tests import economies
from tests.files import append, edit, result, run
from tests.fisheries import assert_same, sums
from tests.sams import NATIONAL, REGIONAL, regional_sam

pytestmark = pytest.mark.slow

SAM = regional_sam(1)
HEAD = 'name = "s"\n[results]\nsam = true\n[tables]\nyear = 2020\nunit = "million USD"\n'
TIDY = 'format = "tidy"\npath = "tables"\n'
CLOSURE = '[closure]\nendogenous = ["labour", "capital", "enterprises", "households"]\n'
CUT = """
[[scenarios]]
name = "cut"
method = "supply"
output = [{ region = "North", industry = "boats", percent = -20 }]
forward = [{ industry = "plants", inputs = ["fish"] }]
"""
RECEIPTS = ["region", "account", "effect"]


def written(folder, table, rest):
    (folder / "tables").mkdir()
    for name, frame in to_frames(table).items():
        frame.to_csv(folder / "tables" / f"{name}.csv", index=False)
    (folder / "study.toml").write_text(HEAD + TIDY + rest)
    return folder / "study.toml"


@pytest.fixture
def study(tmp_path):
    return written(tmp_path, SAM, CLOSURE + CUT)


def read_back(finished, folder, scenarios):
    copy = shutil.copytree(finished.folder / "sam", folder / "again") / "study.toml"
    append(copy, scenarios)
    return run(copy, folder / "out again")


def test_a_labelled_matrix_and_the_written_sam_give_the_results_of_tidy_files(study, tmp_path):
    labels = [f"{region}/{code}" if region else code for region, code, *_ in SAM.chart.accounts]
    pd.DataFrame(economies.matrix_of(SAM), labels, labels).to_csv(tmp_path / "sam.csv")
    roles = "".join(f'{code} = "{role}"\n' for code, role in (REGIONAL | NATIONAL).items())
    ranges = '[[tables.ranges]]\ntable = "sam"\ncells = "B2:AO41"\nrow_labels = "A"\ncolumn_labels = 1\n'
    matrix = f'format = "matrix"\npath = "sam.csv"\nseparator = "/"\n[tables.roles]\n{roles}{ranges}'
    (tmp_path / "matrix.toml").write_text(HEAD + matrix + CLOSURE + CUT)
    tidy = run(study)
    for other in (run(tmp_path / "matrix.toml", tmp_path / "other"), read_back(tidy, tmp_path, CUT)):
        assert_same(*(sums(result(each).query("measure != 'jobs'")) for each in (other, tidy)))
        assert_same(*(sums(result(each, "receipts"), RECEIPTS) for each in (other, tidy)))
    page = (tidy.folder / "report.html").read_text()
    assert all(
        text in page for text in ("Taxes and government", "Income by household group", "federal", "poor")
    )
    sheets = pd.read_excel(tidy.folder / "results.xlsx", sheet_name=None, header=None, engine="calamine")
    federal = pd.concat(sheets.values()).set_index(0).loc["federal", 1]
    assert federal == pytest.approx(result(tidy, "receipts").query("account == 'federal'")["value"].sum())


@pytest.mark.parametrize("kind", ["supply_use", "symmetric"])
@pytest.mark.parametrize("government", [False, True])
def test_the_sam_of_built_tables_reads_back_with_the_same_results(tmp_path, kind, government):
    (tmp_path / "earnings.csv").write_text(
        "component,industry,workplace,residence,share\nlabour,,R0,R1,0.2\nlabour,,R0,R0,0.7\nlabour,,R0,abroad,0.1\n"
        "capital,S0,R0,R2,0.5\n"
    )
    (tmp_path / "government.csv").write_text("item,level,share\nincome_tax,state,0.05\ntaxes,national,1\n")
    closure = '[closure]\nincome = "tables/income.csv"\nearnings = "earnings.csv"\n'
    closure += 'government = "government.csv"\nendogenous = ["state"]\n' * government
    scenarios = (
        CUT.replace("North", "R0").replace("boats", "S0").replace("plants", "S1").replace("fish", "S0")
    )
    scenarios += '[[scenarios]]\nname = "buy"\nmethod = "demand"\n'
    scenarios += 'spending = [{ region = "R1", commodity = "S2", amount = 4 }]\n'
    first = run(written(tmp_path, getattr(economies, kind)(5), closure + scenarios))
    assert_same(*(sums(result(each)) for each in (read_back(first, tmp_path, scenarios), first)))


def test_stored_tables_are_reused_and_draws_run(study):
    first = run(study)
    append(study, 'draws = 20\nuncertain_costs = [{ industry = "boats", error = 0.1 }]\n')
    second = run(study)
    assert second.manifest.tables_reused_from == first.manifest.run
    assert_same(sums(result(second)), sums(result(first)))
    assert result(second, "intervals").query("measure == 'output'").eval("low < median < high").all()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "tables/accounts.csv",
            "North,vat,product_taxes",
            "North,vat,",
            'line 11: the account "vat" has no role',
        ),
        ("tables/accounts.csv", "North,boats", ",boats", 'line 2: "boats" has the role activity'),
        (
            "tables/payments.csv",
            "North,boats,",
            "North,boat,",
            'line 2: "boat" is not an account. Did you mean "boats"',
        ),
        ("tables/payments.csv", "North,boats,", "Inland,boats,", 'line 2: Inland has no account "boats"'),
        ("tables/payments.csv", "North,boats,", ",boats,", 'line 2: the nation has no account "boats"'),
        (
            "tables/payments.csv",
            "North,boats,North,food",
            "North,boats,North,fish",
            "is given more than once",
        ),
        (
            "study.toml",
            '"households"',
            '"households", "vat", "government", "saving", "world"',
            "no money leaks out",
        ),
        (
            "study.toml",
            CUT,
            '[[scenarios]]\nname = "d"\nmethod = "disruption"\ntrade_balance = true\n',
            "each origin",
        ),
    ],
)
def test_bad_input_exits_2_with_its_place(study, mrio, file, old, new, message):
    edit(study.parent / file, old, new)
    ended = mrio("check", study)
    assert ended.status == 2
    assert message in " ".join(ended.err.split())


def test_a_sam_that_does_not_balance_names_its_worst_accounts_first(study, mrio):
    path = study.parent / "tables" / "payments.csv"
    payments = pd.read_csv(path, keep_default_na=False)
    payments.loc[0, "value"] += 1
    payments.loc[payments.index[payments["receiver"] == "federal"][-1], "value"] += 50
    payments.to_csv(path, index=False)
    ended = mrio("check", study)
    assert ended.status == 2
    assert 0 <= ended.err.index("the nation, account federal") < ended.err.index("North, account boats")


def test_a_sam_of_regions_is_compared_with_one_without(mrio, tmp_path):
    frames = to_frames(aggregate(SAM, regions=dict.fromkeys(SAM.regions, "North")))
    frames["accounts"]["region"] = "North"
    frames["payments"] = frames["payments"].drop(columns=["receiver_region", "payer_region"])
    study, out = written(tmp_path, SAM, CLOSURE), tmp_path / "data_processed"
    first = run(study, out).manifest.run
    for name, frame in frames.items():
        frame.to_csv(tmp_path / "tables" / f"{name}.csv", index=False)
    second = run(study, out).manifest.run
    for pair in [(first, second), (second, first)]:
        shown = mrio("compare", study, *pair)
        assert shown.status == 0 and "do not have the same regions" in shown.out
        assert "payments[" not in shown.out  # summed over regions, they are the same
