"""The arguments that several commands share."""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Literal

import typer

from mrio.errors import InputError

DEFAULT_OUT = Path("data_processed")
Study = Annotated[Path, typer.Argument(metavar="STUDY", help="A study file, or a folder with a study.toml.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The output root.")]
Direct = Annotated[bool, typer.Option("--direct", help="The same steps and results, without Prefect.")]
Data = Annotated[
    Path | None,
    typer.Option(metavar="DIR", envvar="MRIO_DATA", help="Where paths that start with data: point."),
]
Force = Annotated[bool, typer.Option("--force", help="Rebuild and run, even if nothing has changed.")]
Dask = Annotated[
    str | None, typer.Option(metavar="local|ADDRESS", help="Spread scenarios and draws over Dask.")
]
Name = Annotated[
    str | None, typer.Option("--name", metavar="NAME", help="The deployment's name. By default the study's.")
]
FlowName = Literal["run_study", "update_tables", "run_impacts"]


def check_dask(dask: str | None, direct: bool = False) -> None:
    if dask and direct:
        raise InputError("--dask works through Prefect. Leave out --direct.")
    if dask and dask != "local" and ":" not in dask:
        raise InputError(f'--dask takes "local" or an address such as tcp://127.0.0.1:8786, not "{dask}".')
    if dask and not find_spec("prefect_dask"):
        raise InputError("--dask needs an extra package: pip install 'fishery-mrio[dask]'")
