"""Keys that the schema allows but that would do nothing where they stand. Ignoring them would mislead."""

from mrio.errors import InputError
from mrio.labels import listing
from pipeline.study.common import FileKeys, Marked
from pipeline.study.study import Study

MONEY_KEYS = {"year", "unit", "factor"}
MONEY_FILES = ("closure.income", "split.weights", "split.known", "update.targets", "regions.output.values")
ACCOUNTS = ("regions.gdp", "regions.compensation", "regions.consumption", "regions.income")


def general_name(key: str) -> str:
    """A key without the numbers of its entries: split.weights for split.2.weights."""
    return ".".join(part for part in key.split(".") if not part.isdigit())


def refuse_idle_keys(study: Study, key: str, section: Marked) -> None:
    name = general_name(key)
    if name == "update.tables" and "symmetric" in section.model_fields_set:
        raise InputError("the target tables are not converted. Remove symmetric.")
    if not isinstance(section, FileKeys):
        return
    tables = study.update.tables if study.update and name.startswith("update.") else study.tables
    if name.removeprefix("update.").startswith("tables.") and tables:
        idle = set() if tables.format == "tidy" else {*MONEY_KEYS, "columns"}
    else:
        idle = set() if name in MONEY_FILES else MONEY_KEYS - ({"unit"} if name in ACCOUNTS else set())
    if given := sorted(idle & section.model_fields_set):
        raise InputError(
            f"this file is read as it stands, so {listing(given)} would do nothing. Change the file itself."
        )
