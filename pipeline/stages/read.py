"""Reading the tables as they are published."""

from pipeline.files.reader import Files
from pipeline.sources.formats import READERS, TableKeys
from pipeline.stages.stage import Stage, Tables


def read(keys: TableKeys, tables: None, files: Files, wants_income: bool = False) -> Tables:
    return Tables(**vars(READERS[type(keys)](files, keys, wants_income)))


STAGE = Stage("Read the tables", "reading", read, "tables", TableKeys, also=("wants_income",))
