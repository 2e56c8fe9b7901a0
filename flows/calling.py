"""Calling a public flow, from a script, another flow or a worker."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, cast

from prefect import Flow
from prefect.context import FlowRunContext

from flows.embedded import prefect_server
from flows.parameters import FlowName
from flows.study_flow import bring_up_to_date, ending
from flows.summary import RunSummary, summary_of
from flows.tasks import WATCHER, Watcher

P = ParamSpec("P")


class StudyFlow(Flow[Any, Any]):
    """Called from a script, it finds or starts its server as `mrio run` does, and prints nothing."""

    @classmethod
    def named(cls, name: str) -> Callable[[Callable[P, RunSummary]], Flow[P, RunSummary]]:
        return lambda function: cls(function, name=name)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        token = WATCHER.set(watcher := Watcher())
        try:
            if FlowRunContext.get():
                return super().__call__(*args, **kwargs)
            with prefect_server(watcher.progress, watcher.task_runs, until_exit=True):
                return super().__call__(*args, **kwargs)
        finally:
            WATCHER.reset(token)


def summary_state(
    flow: FlowName,
    study: str | Path,
    out: str | Path,
    data: str | Path | None,
    force: bool,
    dask: str | None = None,
    tables: str | None = None,
) -> RunSummary:
    """The flow's last state, of which Prefect gives the caller the summary."""
    finished = bring_up_to_date(flow, study, out, data or os.environ.get("MRIO_DATA"), force, dask, tables)
    return cast(RunSummary, ending(finished, summary_of(finished, Path(out))))
