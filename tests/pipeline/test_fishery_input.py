"""What a fishery, a catch scenario and a plan refuse, and what they warn of."""

import pytest

from pipeline.check import check_study
from pipeline.runner import Runner
from pipeline.study.load import load_study
from pipeline.study.plans import with_plans_read
from tests.files import edit

pytestmark = pytest.mark.slow

COD = '{ species = "cod", percent = -20 }'
CONTRIBUTION = "contribution = true"
SPENDING = 'spending = [{ region = "North", commodity = "services", amount = 2 }]'

# The file, a text in it, what replaces that, and what the message says.
REFUSED = [
    (
        "study.toml",
        COD,
        f'{COD}, {{ fleet = "trawl", percent = -5 }}',
        ["entry 2", "already changed by", "Name them once"],
    ),
    (
        "study.toml",
        COD,
        '{ species = "crab", region = "North", percent = -5 }',
        ["entry 1", "no landings with", "Check"],
    ),
    ("study.toml", "percent = -20", "percent = -120", ["cod-cut", "entry 1", "fall by 120%"]),
    ("study.toml", "weight = -4200", "weight = -14001", ["with-prices", "only 14,000", "Check the sign"]),
    ("study.toml", "quota = 3300", "quota = -1", ["entry 2", "cannot fall"]),
    ("study.toml", "crab = -0.3", "crab = -10.5", ["flexibility, crab", "zero or below", "smaller"]),
    ("study.toml", "Inland = 0.2", "Inland = 0.95", ["paid_by", "sum to 1.05", "1 or less"]),
    ("study.toml", "Inland = 0.2", "Inland = 20", ["paid_by", "not a percent"]),
    ("study.toml", "Inland = 0.2", "Inlnd = 0.2", ['Did you mean "Inland"']),
    ("study.toml", "plants = 0.25", "plants = 25", ["substitution", "not a percent"]),
    ("study.toml", "plants = 0.25", "plant = 0.25", ['Did you mean "plants"']),
    ("study.toml", '"cod", percent', '"codd", percent', ['Did you mean "cod"']),
    ("study.toml", '"pots"', '"pot"', ['Did you mean "pots"']),
    ("study.toml", '"North", weight', '"Nort", weight', ['Did you mean "North"']),
    ("study.toml", "crab = -0.3", "crabs = -0.3", ['Did you mean "crab"']),
    ("study.toml", '"seafood"]', '"seafod"]', ["fishery, products", 'Did you mean "seafood"']),
    ("study.toml", CONTRIBUTION, CONTRIBUTION + "\nflexibility = { cod = -1 }", ["Remove flexibility"]),
    ("study.toml", CONTRIBUTION, CONTRIBUTION + "\npaid_by = { North = 1 }", ["Remove paid_by"]),
    ("study.toml", CONTRIBUTION, f"{CONTRIBUTION}\n{SPENDING}", ["Remove spending"]),
    ("study.toml", '"no-action"', '"noaction"', ["baseline", 'Did you mean "no-action"']),
    ("study.toml", "discount = [3, 7]", f"catch = [{COD}]", ["a plan gives the catch itself"]),
    ("quotas.csv", "rebuild,2029", "rebuild,2030", ["line 7", "no quota for 2030", "Add that year"]),
    ("quotas.csv", "no-action,2029", "no-action,20290000000", ["line 4", "such as 2027"]),
    ("quotas.csv", "2029,cod,24000", "2029,codd,24000", ["line 7", 'Did you mean "cod"']),
    ("quotas.csv", "24000", "-24000", ["line 7", "cannot be negative"]),
    ("chain.csv", "0.7,1.8", "0.95,1.8", ["line 2 and 6", "1.05 times the cod", "1 or less"]),
    ("chain.csv", "0.7,1.8", "70,1.8", ["line 2", "not a percent"]),
    (
        "chain.csv",
        "dealers,services,plants",
        "dealers,services,shops",
        ["line", "circle", "a name of its own"],
    ),
    ("chain.csv", "dealers,services,plants", "dealers,services,plant", ["line 7", 'Did you mean "plants"']),
    ("chain.csv", "hake", "hakes", ["line 3", 'Did you mean "hake"']),
    ("chain.csv", "Inland", "Inlnd", ["line 8", 'Did you mean "Inland"']),
    ("chain.csv", "shops,services", "services,services", ["line 8", "is taken", "another"]),
    ("chain.csv", "shops,services", "households,services", ["line 8", "is taken"]),
    ("chain.csv", "shops,services", "landings,services", ["line 8", "is taken"]),
    ("chain.csv", "shops,services", "shops,fishing", ["line 8", "no output", "Give it a recipe"]),
    ("fleets.csv", "pots,fishing,,", "pots,fishing,,\nfishing,fishing,,", ["line 6", "is taken"]),
    ("fleets.csv", "pots,fishing", "pots,fishin", ["line 5", 'Did you mean "fishing"']),
    ("landings.csv", "South,Bay,pots", "Inland,Bay,pots", ["fleets.csv, line 5", "no output", "costs file"]),
    ("landings.csv", "South,Bay,pots", "South,Bay,longline", ["line 9", "has no line for it there"]),
    ("landings.csv", "South,Bay,pots", "Suoth,Bay,pots", ["line 9", 'Did you mean "South"']),
    ("landings.csv", "pots", "pot", ["line 9", 'Did you mean "pots"']),
    ("landings.csv", "Sound,trawl", "Cape,trawl", ["line 2 and 3", "more than once"]),
    ("landings.csv", "trawl,cod,7000", "trawl,Cod,7000", ["line 2", '"Cod" is spelled otherwise']),
    ("landings.csv", "Bay,pots", "BAY,pots", ["line 9", "Spell it one way"]),
    ("quotas.csv", "rebuild,2029", "Rebuild,2029", ["line 7", "Spell it one way"]),
    ("costs.csv", "imports", "capital", ["line 5", "capital is no cost", "Remove"]),
    ("costs.csv", "0.18", "18", ["line 2", "not a percent"]),
    ("costs.csv", "fuel", "feul", ["line 2", 'Did you mean "fuel"']),
    ("costs.csv", ",trawl", ",trawler", ["line 2", 'Did you mean "trawl"']),
    ("earnings.csv", "trawl", "trawls", ["line 10", 'Did you mean "trawl"']),
]
WARNED = [
    ("study.toml", "cod = -0.6", "cod = 0.6", "flexibility is positive"),
    ("study.toml", '"services", amount', '"fish", amount', "0.657996 on fishing"),
    (
        "study.toml",
        '"hake", percent = -10',
        '"hake", percent = 10',
        "a rise of 2,600 (tonne, live weight) in hake",
    ),
    ("study.toml", "[3, 7]", "[0.03]", "For 3%, write 3"),
    ("chain.csv", "1.8", "0.8", "chain.csv, line 2: the mark-up is 0.8"),
    ("quotas.csv", "rebuild,2028,cod,16500\n", "", "rebuild has a gap: no quota for 2028"),
    (
        "quotas.csv",
        "rebuild,2028",
        "rebuild,2027,hake,20000\nrebuild,2028",
        "only some alternatives list hake in 2027",
    ),
    ("landings.csv", "3000,30", "30000,300", "above the output of the whole of fishing"),
    ("landings.csv", "3000,30", "3000000,30", "landings.csv, line 9: crab fetches a price of 10 USD"),
    ("landings.csv", "3000,7", "3,7", "landings.csv, line 3: cod fetches"),
    ("fleets.csv", "380", "38000", "have 38,160 jobs"),
]


@pytest.mark.parametrize(("name", "old", "new", "says"), REFUSED, ids=[each[2] for each in REFUSED])
def test_refused_by_check_and_by_run(case, mrio, name, old, new, says):
    study = case("fleets")
    edit(study.parent / name, old, new)
    for ended in (mrio("check", study), mrio("run", study, "--direct")):
        message = " ".join(ended.err.split())
        assert ended.status == 2
        assert "Traceback" not in message
        for part in says if says[0].startswith(("fleets.csv", "fishery")) else (name, *says):
            assert part in message


def findings_of(path):
    study = load_study(path)
    checked = check_study(study, Runner())
    own = [each.scenario.run(checked.model).findings for each in with_plans_read(study).scenarios]
    return [*checked.findings, *(finding for each in own for finding in each)]


@pytest.mark.parametrize(("name", "old", "new", "says"), WARNED, ids=[each[3] for each in WARNED])
def test_warned(case, name, old, new, says):
    study = case("fleets")
    edit(study.parent / name, old, new)
    assert says in " ".join(str(each) for each in findings_of(study) if each.severity == "warning")


def test_costs_above_revenue_are_only_a_note(case):
    [found] = [each for each in findings_of(case("fleets")) if "103.0% of its revenue" in str(each)]
    assert (found.severity, found.size) == ("note", pytest.approx(1.74))
