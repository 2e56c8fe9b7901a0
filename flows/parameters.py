"""The parameters that the commands and the flows share."""

from importlib.util import find_spec
from pathlib import Path
from typing import Literal

from mrio.errors import InputError

DEFAULT_OUT = Path("data_processed")
FlowName = Literal["run_study", "update_tables", "run_impacts"]


def check_dask(dask: str | None, direct: bool = False) -> None:
    if dask and direct:
        raise InputError("--dask works through Prefect. Leave out --direct.")
    if dask and dask != "local" and ":" not in dask:
        raise InputError(f'--dask takes "local" or an address such as tcp://127.0.0.1:8786, not "{dask}".')
    if dask and not find_spec("prefect_dask"):
        raise InputError("--dask needs an extra package: pip install 'fishery-mrio[dask]'")
