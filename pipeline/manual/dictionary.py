"""The data dictionary, from the result tables' declarations."""

from pipeline.manual.markdown import table
from pipeline.results.columns import RESULT_TABLES
from pipeline.results.declare import Column

HEADER = """# Data dictionary

The Parquet tables of a run. `make docs` writes this page from their schemas. Keys are in bold. A table is there only
if a scenario or a setting calls for it. `tables/` is in the [tidy format](input-formats.md#tidy), and so is
`scenario_tables/`, with the columns `scenario` and `prices` (`base` or `new`) in front.
"""


def _row(column: Column) -> tuple[str, str]:
    name = f"**{column.name}**" if column.key else column.name
    choices = f": {', '.join(f'`{choice}`' for choice in column.choices)}" if column.choices else ""
    return name, f"{column.meaning}{choices}"


def dictionary() -> str:
    sections = [
        f"## `{name}.parquet`\n\n{result.meaning}\n\n{table(('Column', 'Meaning'), map(_row, result.columns))}"
        for name, result in RESULT_TABLES.items()
    ]
    return "\n".join([HEADER, *sections])
