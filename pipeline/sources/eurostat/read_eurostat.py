"""Choosing the reader for the kind of table that a study asks for."""

from pipeline.files.reader import Files
from pipeline.sources.eurostat.api import EurostatTables
from pipeline.sources.eurostat.read_supply_use import read_supply_use
from pipeline.sources.eurostat.read_symmetric import read_symmetric
from pipeline.sources.source import Source


def read_eurostat(files: Files, keys: EurostatTables, with_income: bool) -> Source:
    return (read_supply_use if keys.table == "supply-use" else read_symmetric)(files, keys, with_income)
