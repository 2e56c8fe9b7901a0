"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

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
