"""`mrio inspect` on made-up tables, whose multipliers are worked out here from the figures before they are laid out."""

import csv
import tomllib
from dataclasses import astuple

import numpy as np
import openpyxl
import pytest

from mrio.model.matrices import multiplier_matrix
from pipeline.check import check_study
from pipeline.runner import Runner
from pipeline.study.load import load_study

pytestmark = pytest.mark.slow
N = 9
CODES = [f"S{n:02}" for n in range(1, N + 1)]
TITLE = [["Table for 2021, million EUR"], []]
RANDOM = np.random.default_rng(5)
FLOWS = RANDOM.integers(20, 400, (N, N))
FINAL = np.c_[RANDOM.integers(2000, 4000, N), RANDOM.integers(0, 500, N), RANDOM.integers(500, 1500, N)]
OUTPUT = FLOWS.sum(axis=1) + FINAL.sum(axis=1)
BOUGHT_IN, WAGES = RANDOM.integers(100, 400, N), RANDOM.integers(800, 1200, N)
SURPLUS = OUTPUT - FLOWS.sum(axis=0) - BOUGHT_IN - WAGES
USERS, INPUTS = ["Households", "Investment", "Exports"], ["Imports", "Wages", "Surplus"]


def inverse(flows, output):
    return np.linalg.inv(np.eye(len(output)) - flows / output)


def laid_out(cells, down, across):
    """Under a title, with blanks for NaN."""
    rows = [
        [label, *("" if np.isnan(x) else f"{x:.12g}" for x in row)]
        for label, row in zip(down, cells, strict=True)
    ]
    return [*TITLE, ["", *across], *rows]


def with_sum(cells, labels, at, parts, label, axis):
    total = np.nansum(np.take(cells, parts, axis), axis)
    return np.insert(cells, at, total, axis), [*labels[:at], label, *labels[at:]]


def domestic(down=CODES, across=CODES, users=USERS, inputs=INPUTS, totals=True):
    cells = np.block([[FLOWS, FINAL], [np.array([BOUGHT_IN, WAGES, SURPLUS]), np.full((3, 3), np.nan)]])
    down, across = [*down, *inputs], [*across, *users]
    if totals:
        cells, down = with_sum(cells, down, N + 3, range(N + 3), "Qaammat", 0)
        cells, down = with_sum(cells, down, N, range(N), "Nuna", 0)
        cells, across = with_sum(cells, across, N + 3, range(N + 3), "Tamarmik", 1)
        cells, across = with_sum(cells, across, N, range(N, N + 2), "Siulleq", 1)
        cells, across = with_sum(cells, across, 3, range(3), "Aappaa", 1)
    return laid_out(cells, down, across)


def save(path, rows, delimiter=",", encoding="utf-8"):
    with path.open("w", newline="", encoding=encoding) as stream:
        csv.writer(stream, delimiter=delimiter).writerows(rows)
    return path


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([float(x) if x.lstrip("-").replace(".", "").isdigit() else x or None for x in row])
    book.save(path)
    return path


@pytest.fixture
def proposed(mrio, tmp_path):
    """The model that the section gives under a name line, unedited, and what was printed."""

    def inspect(*arguments):
        status, out, err = astuple(mrio("inspect", *arguments))
        assert status == 0, err
        study = tmp_path / "elsewhere" / "study.toml"
        study.parent.mkdir(exist_ok=True)
        study.write_text(f'name = "found"\n{out}', encoding="utf-8")
        return check_study(load_study(study), Runner()).model, out, err

    return inspect


def assert_domestic(model):
    np.testing.assert_allclose(multiplier_matrix(model), inverse(FLOWS, OUTPUT), rtol=1e-9)


@pytest.mark.parametrize("totals", [True, False])
def test_subtotals_are_found_by_their_sums(proposed, tmp_path, totals):
    model, _, err = proposed(save(tmp_path / "t.csv", domestic(totals=totals)))
    assert_domestic(model)
    np.testing.assert_allclose(model.table.primary_inputs[0, :2], [WAGES, SURPLUS])
    assert (model.table.year, model.table.unit) == (2021, "million EUR")
    assert "Tested: " in err
    assert all(word in err for word in ["Qaammat", "Nuna", "Tamarmik", "Siulleq", "Aappaa"]) == totals


def test_every_role_is_marked_as_a_guess_in_both_places(proposed, tmp_path):
    model, out, err = proposed(
        save(tmp_path / "t.csv", domestic(users=["Ka", "Kb", "Kc"], inputs=["La", "Lb", "Lc"]))
    )
    assert_domestic(model)
    for label in ["Ka", "Kb", "Kc", "La", "Lb", "Lc"]:
        assert any(line.strip().startswith("# Guess: ") and label in line for line in out.splitlines())
        assert any(line.startswith("Guess: ") and label in line for line in err.splitlines())
    assert "often wrong" in err


@pytest.mark.parametrize("totals", [True, False])
@pytest.mark.parametrize(
    "down",
    [
        [f"CPA_{code}" for code in CODES],
        [f"Product {letter}" for letter in "abcdefghi"],
        [*CODES[:-1], "S9"],
        ["S1", *CODES[1:]],
        [*CODES[:4], "S5", *CODES[5:]],
    ],
    ids=["prefix", "all", "last", "first", "middle"],
)
def test_sectors_that_are_labelled_in_two_ways(proposed, tmp_path, down, totals):
    model, *_ = proposed(save(tmp_path / "t.csv", domestic(down=down, totals=totals)))
    assert_domestic(model)
    assert list(model.table.industries) == CODES


def test_rows_in_another_order_are_paired_by_their_labels(proposed, tmp_path):
    rows = domestic(totals=False)
    rows[6], rows[7] = rows[7], rows[6]
    model, *_ = proposed(save(tmp_path / "t.csv", rows))
    ours = multiplier_matrix(model).sum().to_numpy()[np.argsort(model.table.industries)]
    np.testing.assert_allclose(ours, inverse(FLOWS, OUTPUT).sum(axis=0))


@pytest.mark.parametrize("label", ["H", "Hosting"])
def test_a_cost_that_is_also_a_final_use_is_no_sector(proposed, tmp_path, label):
    hosting = np.arange(1, N + 1) * 10
    final = np.c_[hosting[::-1], FINAL[:, 0] - hosting[::-1], FINAL[:, 1:]]
    cells = np.block(
        [[FLOWS, final], [np.array([hosting, BOUGHT_IN, WAGES, SURPLUS - hosting]), np.zeros((4, 4))]]
    )
    rows = laid_out(cells, [*CODES, label, *INPUTS], [*CODES, "H", *USERS])
    assert_domestic(proposed(save(tmp_path / "t.csv", rows))[0])


def test_codes_that_are_numbers(proposed, tmp_path):
    codes = [str(n) for n in range(1, N + 1)]
    rows = domestic(codes, codes, totals=False)
    rows.insert(2, ["", *(f"Trade {code}" for code in codes)])
    assert_domestic(proposed(workbook(tmp_path / "t.xlsx", Notes=[["Made up"]], Flows=rows))[0])


def test_semicolons_decimal_commas_and_dashes(proposed, tmp_path):
    rows = domestic(totals=False)
    rows[3:] = [
        [row[0], *(f"{int(x) / 10:.1f}".replace(".", ",") if x else "-" for x in row[1:])] for row in rows[3:]
    ]
    rows[3][N + 1], rows[3][N + 2] = f"{FINAL[0, :2].sum() / 10:.1f}".replace(".", ","), "-"
    model, out, _ = proposed(save(tmp_path / "t.csv", [*rows, [], ["Source: made up"]], ";", "utf-16"))
    assert_domestic(model)
    assert "# Guess: cells marked - as zero" in out


@pytest.mark.parametrize("sign", [-1, 1])
def test_imports_as_a_column_that_is_taken_off(proposed, tmp_path, sign):
    imports = np.arange(1, N + 1) * 50
    output = OUTPUT - imports
    primary = np.array([WAGES, output - FLOWS.sum(axis=0) - WAGES])
    cells = np.block([[FLOWS, FINAL, sign * imports[:, None]], [primary, np.full((2, 4), np.nan)]])
    model, *_ = proposed(
        save(tmp_path / "t.csv", laid_out(cells, [*CODES, *INPUTS[1:]], [*CODES, *USERS, "Imports"]))
    )
    own = 1 - imports / (OUTPUT - FINAL[:, 2])
    np.testing.assert_allclose(multiplier_matrix(model), inverse(own[:, None] * FLOWS, output), rtol=1e-9)


def test_imports_in_a_sheet_of_their_own(proposed, tmp_path):
    rows = [row for row in domestic(totals=False) if row[:1] != ["Imports"]]
    imported = laid_out(np.c_[np.diag(BOUGHT_IN), FINAL // 7], CODES, [*CODES, *USERS])
    model, out, _ = proposed(workbook(tmp_path / "t.xlsx", A=imported, B=rows))
    assert_domestic(model)
    assert 'table = "imported_use", sheet = "A"' in out


def test_regions_and_sectors_in_two_cells(proposed, tmp_path):
    regions = ["North", "", "", "South", "", "", "West", "", ""]
    sectors = ["fish", "food", "rest"] * 3
    cells = np.block([[FLOWS, FINAL], [np.array([WAGES, SURPLUS + BOUGHT_IN]), np.full((2, 3), np.nan)]])
    body = laid_out(cells, [*sectors, "", ""], [*sectors, *["Households"] * 3])[2:]
    rows = [[first, *row] for first, row in zip(["", *regions, "Wages", "Surplus"], body, strict=True)]
    model, *_ = proposed(
        save(tmp_path / "t.csv", [*TITLE, ["", "", *regions, "North", "South", "West"], *rows])
    )
    assert model.table.regions == ("North", "South", "West")
    assert_domestic(model)


def supply_and_use():
    """Nine products and eight industries. The last product is trade, whose margins are a tenth of all others."""
    make = np.eye(N, N - 1) * 9000 + RANDOM.integers(0, 30, (N, N - 1)) * 10
    make[-1, -1] += 20_000
    imports, basic = np.arange(N) * 100.0, FLOWS[:, :-1] * 1.0
    households = make.sum(axis=1) + imports - basic.sum(axis=1)
    use = np.c_[basic, households]
    paid = np.r_[use[:-1] * 1.1, [use[-1] - use[:-1].sum(axis=0) * 0.1]]
    margins = paid.sum(axis=1) - use.sum(axis=1)
    primary = np.c_[[WAGES[:-1], make.sum(axis=0) - basic.sum(axis=0) - WAGES[:-1]], [np.nan] * 2]
    industries = [f"Industry {letter}" for letter in "abcdefgh"]
    supply = laid_out(np.c_[make, imports, margins], CODES, [*industries, "Xa", "Xb"])
    uses = laid_out(np.r_[paid, primary], [*CODES, *INPUTS[1:]], [*industries, "Households"])
    shares = make.T / (make.sum(axis=1) + imports)
    return supply, uses, inverse(shares @ basic, make.sum(axis=0))


@pytest.mark.parametrize("saved", ["sheets", "stacked", "files", "make"])
def test_supply_and_use_at_purchasers_prices(proposed, tmp_path, saved):
    supply, use, expected = supply_and_use()
    if saved == "make":
        supply = [*TITLE, *map(list, zip(*supply[2:], strict=True))]
    if saved == "stacked":
        files = [save(tmp_path / "t.csv", [*supply, [], *use])]
    elif saved == "files":
        files = [save(tmp_path / "a.csv", use), save(tmp_path / "b.csv", supply)]
    else:
        files = [workbook(tmp_path / "t.xlsx", A=use, B=supply)]
    model, out, _ = proposed(*files)
    assert 'basis = "purchasers"' in out
    np.testing.assert_allclose(multiplier_matrix(model), expected, rtol=1e-8)


def test_a_sams_producers_are_found_by_their_payments(proposed, tmp_path):
    accounts = ["k1", "k2", "m1", "m2", "p", "q", "r"]
    cells = [
        [0, 0, 10, 40, 0, 0, 50],
        [0, 0, 20, 10, 0, 0, 170],
        [100, 0, 0, 0, 0, 0, 0],
        [0, 200, 0, 0, 0, 0, 0],
        [0, 0, 50, 90, 0, 0, 0],
        [0, 0, 20, 60, 0, 0, 0],
        [0, 0, 0, 0, 140, 80, 0],
    ]
    model, out, _ = proposed(save(tmp_path / "t.csv", laid_out(np.array(cells, float), accounts, accounts)))
    roles = {"m*": "activity", "k*": "commodity", "p": "labour", "q": "capital", "r": "households"}
    assert tomllib.loads(out)["tables"]["roles"] == roles
    np.testing.assert_allclose(multiplier_matrix(model), inverse(np.array([[10, 40], [20, 10]]), [100, 200]))


def test_a_wrong_cell_is_not_balanced_away(mrio, tmp_path):
    rows = domestic()
    rows[4][6] = str(int(rows[4][6]) + 90)
    status, out, err = astuple(mrio("inspect", save(tmp_path / "t.csv", rows)))
    assert status == 0
    assert "Tested" not in out + err
    assert all("Not confirmed" in each and "S02" in each for each in (out, err))
    assert not {"balance", "rounding", "remainder"} & set(tomllib.loads(out)["tables"])


def test_a_wrong_cell_on_the_diagonal_is_seen_in_the_totals(mrio, tmp_path):
    rows = domestic()
    rows[3][1] = ""
    ended = mrio("inspect", save(tmp_path / "t.csv", rows))
    assert "Not confirmed" in ended.out
    assert (
        f'in row 4 "S01" it is {FLOWS[0, :3].sum()}, and its parts sum to {FLOWS[0, 1:3].sum()}' in ended.err
    )


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        ("em 1 000 000 R$", "million BRL"),
        ("1 000 NOK", "thousand NOK"),
        ("$'000, New Zealand", "thousand NZD"),
        ("£m", "million GBP"),
        ("Miles de millones de euros", "billion EUR"),
        ("単位: 100万円", "million JPY"),
        ("Milliers", "thousand"),
    ],
)
def test_units(mrio, tmp_path, title, unit):
    ended = mrio("inspect", save(tmp_path / "t.csv", [[title], *domestic()[2:]]))
    assert tomllib.loads(ended.out)["tables"]["unit"] == unit


def test_a_suppressed_cell_is_no_zero(mrio, tmp_path):
    rows = domestic()
    rows[4][6] = "x"
    _, out, err = astuple(mrio("inspect", save(tmp_path / "t.csv", rows)))
    assert "line 5, column 7" in err
    assert "zeros" not in out


def test_a_unit_or_year_that_is_not_given_is_left_to_the_user(mrio, tmp_path):
    _, out, err = astuple(
        mrio("inspect", save(tmp_path / "t.csv", [["Of 2018, revised in 2020"], *domestic()[2:]]))
    )
    assert not {"year", "unit"} & set(tomllib.loads(out)["tables"])
    assert "Give year and unit" in err


def test_cells_cannot_break_out_of_strings_or_comments(proposed, tmp_path):
    tricks = ['"]\nbalance = true\n#', "\r[closure]\x1b[2J\x7f", "\\\u2028'''\"\"\"\x85"]
    codes = [f'S{n}", x = "\\' for n in range(N)]
    rows = domestic(codes, codes, [user + trick for user, trick in zip(USERS, tricks, strict=True)])
    rows[0] = [rows[0][0] + tricks[0]]
    model, out, err = proposed(save(tmp_path / "it's #1.csv", rows))
    assert_domestic(model)
    assert list(model.table.industries) == codes
    assert list(tomllib.loads(out)) == ["tables"]
    assert "balance" not in tomllib.loads(out)["tables"]
    assert (out + err).replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "t.csv"),
        ([["region", "income"], ["Coast", "5"], ["Inland", "7"]], "no figures"),
        (laid_out(FLOWS / OUTPUT, CODES, CODES), "coefficients"),
        (laid_out(inverse(FLOWS, OUTPUT), CODES, CODES), "coefficients"),
        (supply_and_use()[0], "supply and use"),
    ],
)
def test_what_holds_no_table_is_refused(mrio, tmp_path, rows, cause):
    status, out, err = astuple(mrio("inspect", save(tmp_path / "t.csv", rows)))
    assert (status, out) == (2, "")
    assert cause in err


def test_sheets_are_chosen_and_the_others_named(mrio, tmp_path):
    book = workbook(tmp_path / "t.xlsx", First=domestic(), Second=domestic())
    _, out, err = astuple(mrio("inspect", book))
    assert 'sheet = "First"' in out
    assert "sheet Second" in err
    assert 'sheet = "Second"' in mrio("inspect", book, "--sheet", "second").out
    assert 'Did you mean "Second"' in mrio("inspect", book, "--sheet", "Secnd").err


def test_init_from_a_file_gives_a_study_that_can_be_moved(mrio, tmp_path):
    file = save(tmp_path / "t.csv", domestic())
    assert mrio("init", "mine", "--from", file).status == 0
    assert mrio("init", "mine", "--from", file).status == 2
    assert mrio("init", "other", "--from", save(tmp_path / "empty.csv", [])).status == 2
    assert not (tmp_path / "other").exists()
    file.unlink()
    assert_domestic(check_study(load_study((tmp_path / "mine").rename(tmp_path / "moved")), Runner()).model)
