"""The data dictionary in docs/, from the result tables' declarations: python -m pipeline.manual.dictionary"""

from pipeline.results.columns import RESULT_TABLES
from pipeline.results.declare import Column

HEADER = """# Data dictionary

The Parquet tables of a run. `make docs` writes this page from their schemas. Keys are in bold. A table is there only
if a scenario or a setting calls for it. `tables/` is in the [tidy format](input-formats.md), and so is
`scenario_tables/`, with the columns `scenario` and `prices` (`base` or `new`) in front.
"""


def _line(column: Column) -> str:
    name = f"**{column.name}**" if column.key else column.name
    choices = f": {', '.join(f'`{choice}`' for choice in column.choices)}" if column.choices else ""
    return f"| {name} | {column.meaning}{choices} |"


def dictionary() -> str:
    sections = [
        "\n".join(
            [
                f"## `{name}.parquet`\n",
                f"{table.meaning}\n",
                "| Column | Meaning |",
                "|---|---|",
                *map(_line, table.columns),
                "",
            ]
        )
        for name, table in RESULT_TABLES.items()
    ]
    return "\n".join([HEADER, *sections])


if __name__ == "__main__":
    print(dictionary(), end="")
