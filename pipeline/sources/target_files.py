"""Files of targets for sums of a table's cells."""

from mrio.build.targets import CODE_COLUMNS
from pipeline.files.records import Layout


def targets_layout(relative: str) -> Layout:
    """`relative` is the column that a line may use in place of `value`."""
    numbers = ("value", relative, "reliability")
    return Layout(
        ("table", *CODE_COLUMNS), numbers, (*CODE_COLUMNS, *numbers), aliases={"product": "commodity"}
    )
