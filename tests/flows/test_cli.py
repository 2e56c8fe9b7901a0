import pytest

from tests.files import edit, snapshot

pytestmark = pytest.mark.slow
FAULTS = {
    "unknown code": (
        "tables/use.csv",
        "Coast,fish,processing",
        "Coast,fish,procesing",
        ['use.csv, line 3: "procesing"', '"processing"?'],
    ),
    "unbalanced": (
        "tables/use.csv",
        "processing,70",
        "processing,90",
        ["Coast, industry processing", "Coast, use of fish"],
    ),
    "misspelt key": ("study.toml", "weights =", "wieghts =", ['"wieghts" is not a key', '"weights"?']),
    "misspelt section": ("study.toml", "[closure]", "[closur]", ['"closur"', '"closure"?']),
    "misspelt scenario key": (
        "study.toml",
        "percent =",
        "precent =",
        ['scenario "quota-cut": output, entry 1', '"percent"?'],
    ),
    "unknown method": ("study.toml", '"supply"', '"suply"', ['"suply" is not a method']),
    "scenario's code": (
        "study.toml",
        'region = "Coast"',
        'region = "Cost"',
        ['scenario "quota-cut"', '"Coast"?'],
    ),
    "number as text": (
        "study.toml",
        "percent = -20",
        'percent = "-20"',
        ["percent", "without quotation marks"],
    ),
    "missing file": ("study.toml", "income.csv", "incme.csv", ["incme.csv does not exist", '"income.csv"?']),
    "earnings' code": ("earnings.csv", "Coast,Inland", "Coast,Island", ['earnings.csv, line 3: "Island"']),
    "name with a path": ("study.toml", '"my-study"  ', '"../escape"', ["cannot be the name of a folder"]),
    "not TOML": ("study.toml", "year = 2024", "year = ", ["not valid TOML", "line 14"]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_faulty_input_exits_2_names_the_fault_and_changes_nothing(mrio, starter, tmp_path, fault):
    name, old, new, expected = FAULTS[fault]
    assert mrio("run", starter, "--direct").status == 0
    before = snapshot(tmp_path / "data_processed")
    edit(starter.parent / name, old, new)
    for arguments in (
        ["run", starter, "--direct"],
        ["run", starter, "--direct", "--out", "new/folder"],
        ["check", starter],
    ):
        ended = mrio(*arguments)
        assert ended.status == 2
        assert all(text in ended.err for text in expected), ended.err
    assert snapshot(tmp_path / "data_processed") == before
    assert not (tmp_path / "new").exists()


def test_init_then_run_prints_the_headline_and_writes_every_file(mrio, tmp_path):
    assert mrio("init", "mine").status == 0
    ended = mrio("run", "mine", "--direct")
    assert "Cod quota cut by 20%: Output falls by" in ended.out
    assert ended.out.strip().endswith("report.html")
    names = {path.name for path in (tmp_path / "data_processed/my-study/latest").iterdir()}
    assert {
        "impacts.parquet",
        "multipliers.parquet",
        "tables",
        "report.html",
        "results.xlsx",
        "manifest.json",
    } <= names


def test_init_overwrites_nothing(mrio, starter):
    assert mrio("init", starter.parent).status == 2


def test_check_writes_nothing(mrio, starter, tmp_path):
    before = snapshot(tmp_path)
    assert mrio("check", starter).status == 0
    assert snapshot(tmp_path) == before


def test_data_paths_follow_the_flag_or_the_variable(mrio, starter, tmp_path, monkeypatch):
    (tmp_path / "elsewhere").mkdir()
    (starter.parent / "tables").rename(tmp_path / "elsewhere/tables")
    edit(starter, 'path = "tables"', 'path = "data:tables"')
    monkeypatch.delenv("MRIO_DATA", raising=False)
    assert "--data" in mrio("check", starter).err
    assert mrio("check", starter, "--data", "elsewhere").status == 0
    monkeypatch.setenv("MRIO_DATA", "elsewhere")
    assert mrio("check", starter).status == 0
