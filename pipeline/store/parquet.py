"""The Parquet files of a run."""

from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

CODES = pa.dictionary(pa.int32(), pa.string())
MOST_WAITING = 3  # pieces that are not yet written


def _arrow(frame: pd.DataFrame) -> pa.Table:
    """With all text coded alike, so that the pieces of a file have one schema."""
    table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    columns = [column if _is_number(column.type) else _as_codes(column) for column in table.columns]
    return pa.table(columns, names=table.column_names)


def _is_number(kind: pa.DataType) -> bool:
    return bool(pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_boolean(kind))


def _as_codes(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return (column if pa.types.is_dictionary(column.type) else column.dictionary_encode()).cast(CODES)


def _writer(path: Path, schema: pa.Schema) -> pq.ParquetWriter:
    """Without Arrow's own schema, categories are read back as the plain text that dashboards expect.

    Measured numbers do not compress. Statistics are slow to gather, and let a query skip other scenarios' rows.
    """
    codes = [field.name for field in schema if not pa.types.is_floating(field.type)]
    path.parent.mkdir(exist_ok=True)
    return pq.ParquetWriter(
        path,
        schema,
        store_schema=False,
        use_dictionary=codes,
        compression=dict.fromkeys(codes, "snappy"),
        write_statistics=["scenario"],
        write_batch_size=16_384,
    )


def write_parquet(frame: pd.DataFrame, path: Path) -> None:
    table = _arrow(frame)
    with _writer(path, table.schema) as writer:
        writer.write_table(table)


class ParquetFolder:
    """Files that are written piece by piece, on another core, while the next pieces are worked out."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._writers: dict[str, pq.ParquetWriter] = {}
        self._open = ExitStack()
        self._thread = ThreadPoolExecutor(1)
        self._waiting: list[Future[None]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._thread.shutdown(cancel_futures=True)
        self._open.close()

    def append(self, name: str, frame: pd.DataFrame) -> None:
        self._wait_until(MOST_WAITING - 1)
        self._waiting.append(self._thread.submit(self._write, name, frame))

    def finish(self) -> None:
        """The files are whole only after this, which raises any error of writing."""
        self._wait_until(0)
        self._open.close()

    def _wait_until(self, left: int) -> None:
        while len(self._waiting) > left:
            self._waiting.pop(0).result()

    def _write(self, name: str, frame: pd.DataFrame) -> None:
        table = _arrow(frame)
        if name not in self._writers:
            self._writers[name] = self._open.enter_context(
                _writer(self.folder / f"{name}.parquet", table.schema)
            )
        self._writers[name].write_table(table)


def open_parquet(path: Path) -> pq.ParquetFile:
    """With text as categories, which is quicker and smaller."""
    codes = [field.name for field in pq.read_schema(path) if pa.types.is_string(field.type)]
    return pq.ParquetFile(path, read_dictionary=codes)


def read_parquet(path: Path) -> pd.DataFrame:
    with open_parquet(path) as reader:
        frame: pd.DataFrame = reader.read().to_pandas()
    return frame
