"""The formats of [tables]: the keys of each, and its reader."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Union

from pydantic import Field

from pipeline.files.reader import Files
from pipeline.sources import icio, pymrio_folder, tidy
from pipeline.sources.bea import national
from pipeline.sources.eurostat import api
from pipeline.sources.eurostat.read_eurostat import read_eurostat
from pipeline.sources.matrix.matrix_keys import MatrixTables
from pipeline.sources.matrix.read_matrices import read_matrices
from pipeline.sources.source import Source, TableSource

# A reader also gets whether households' income is wanted, which only some sources have.
READERS: dict[type[TableSource], Callable[[Files, Any, bool], Source]] = {
    tidy.TidyTables: tidy.read_tidy,
    MatrixTables: read_matrices,
    api.EurostatTables: read_eurostat,
    icio.IcioTables: icio.read_icio,
    national.BeaTables: national.read_bea,
    pymrio_folder.PymrioTables: pymrio_folder.read_pymrio,
}
if TYPE_CHECKING:
    TableKeys = TableSource
else:
    TableKeys = Annotated[Union[*READERS], Field(discriminator="format")]
