"""The Parquet files of a run."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq


def write_parquet(frame: pd.DataFrame, path: Path) -> None:
    """Without Arrow's own schema, categories are read back as the plain text that dashboards expect."""
    table = pa.Table.from_pandas(frame, preserve_index=False)
    codes = [name for name in frame.columns if not pd.api.types.is_float_dtype(frame[name])]
    path.parent.mkdir(exist_ok=True)
    pq.write_table(table, path, store_schema=False, use_dictionary=codes)


def read_parquet(path: Path) -> pd.DataFrame:
    """With text as categories, which is quicker and smaller."""
    codes = [field.name for field in pq.read_schema(path) if pa.types.is_string(field.type)]
    with pq.ParquetFile(path, read_dictionary=codes) as reader:
        frame: pd.DataFrame = reader.read().to_pandas()
    return frame
