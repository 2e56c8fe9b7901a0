"""A run's result tables, read when they are asked for. Those of the scenarios may be too large to read whole."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import pandas as pd

from pipeline.store.parquet import open_parquet, read_parquet


class StoredResults(Mapping[str, pd.DataFrame]):
    """By the names of their files, without the ending."""

    def __init__(self, folder: Path, files: Iterable[str]) -> None:
        self._paths = {
            name.removesuffix(".parquet"): folder / name
            for name in files
            if "/" not in name and name.endswith(".parquet")
        }
        self._whole: dict[str, pd.DataFrame] = {}
        self._groups: dict[str, dict[str, tuple[int, ...]]] = {}

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self._whole:
            self._whole[table] = read_parquet(self._paths[table])
        return self._whole[table]

    def __contains__(self, table: object) -> bool:
        return table in self._paths

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)

    def groups_of(self, table: str, scenario: str) -> tuple[int, ...]:
        """The row groups that hold a scenario's rows."""
        if table not in self._groups:
            found = self._groups[table] = {}
            for group, piece in enumerate(self.pieces(table, ["scenario"]) if table in self else ()):
                for name in piece["scenario"].cat.categories:
                    found[name] = (*found.get(name, ()), group)
        return self._groups[table].get(scenario, ())

    def read(self, table: str, groups: Sequence[int]) -> pd.DataFrame:
        """With none of them, only the columns of a table, if the run has it."""
        if table not in self:
            return pd.DataFrame()
        with open_parquet(self._paths[table]) as file:
            frame: pd.DataFrame = file.read_row_groups(groups).to_pandas()
        return frame

    def pieces(self, table: str, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
        """Each row group in turn."""
        with open_parquet(self._paths[table]) as file:
            for group in range(file.num_row_groups):
                yield file.read_row_group(group, columns).to_pandas()
