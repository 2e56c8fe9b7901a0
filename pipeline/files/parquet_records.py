"""Tidy records from Parquet."""

from collections.abc import Callable

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from mrio import limits
from mrio.errors import InputError
from mrio.labels import Labels
from pipeline.files.input_file import InputFile


def is_parquet(file: InputFile) -> bool:
    return file.read_bytes(count=4) == b"PAR1"


def parquet_headers(file: InputFile) -> list[str]:
    try:
        return list(pq.read_schema(file.source()).names)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise _unreadable(file, error) from None


def _unreadable(file: InputFile, error: Exception) -> InputError:
    return InputError(f"{file.name} cannot be read as Parquet ({error}). Write it again.")


def read_parquet(
    file: InputFile, choose: Callable[[list[str]], dict[str, int]], numbers: Labels
) -> pd.DataFrame:
    """The columns that `choose` picks from the file's own, with codes as categories."""
    source = file.source()
    try:
        metadata = pq.read_metadata(source)
        limits.require_within(file.name, metadata.num_rows, limits.ROWS, "rows")
        schema = metadata.schema.to_arrow_schema()
        columns = {name: schema.field(index) for name, index in choose(schema.names).items()}
        for name, column in columns.items():
            if name in numbers and not _is_numeric(column.type):
                raise InputError(
                    f'{file.name}: the column "{name}" holds {column.type}. Store it as numbers.'
                )
            if name not in numbers and (pa.types.is_floating(column.type) or pa.types.is_nested(column.type)):
                raise InputError(f'{file.name}: the codes in "{name}" are {column.type}. Store them as text.')
        codes = [column.name for name, column in columns.items() if name not in numbers]
        with pq.ParquetFile(source, read_dictionary=codes) as reader:
            table = reader.read([column.name for column in columns.values()])
        table.validate(full=True)
        arrays = {name: table[column.name] for name, column in columns.items()}
        arrays |= {name: array.cast(pa.float64()) for name, array in arrays.items() if name in numbers}
        frame = pd.DataFrame({name: array.to_pandas() for name, array in arrays.items()})
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise _unreadable(file, error) from None
    frame.index = pd.RangeIndex(1, len(frame) + 1)
    frame.attrs["place"] = f"{file.name}, row"
    return frame


def _is_numeric(kind: pa.DataType) -> bool:
    tests = (pa.types.is_floating, pa.types.is_integer, pa.types.is_decimal, pa.types.is_null)
    return any(test(kind) for test in tests)
