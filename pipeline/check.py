"""`mrio check`: every fault that can be found without solving a scenario, reported together."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from mrio.errors import InputError, Problems, located
from mrio.impact.shocks import fraction
from mrio.impact.uncertainty.distributions import numbers_in, path_name
from mrio.model.model import Model
from mrio.tables.earnings import checked_rules
from pipeline import layouts
from pipeline.build import build_as_far_as_possible
from pipeline.download.fetch import fetch_sources, remote_sources
from pipeline.files.records import Layout
from pipeline.runner import Runner
from pipeline.scenarios import close
from pipeline.study.common import FileKeys
from pipeline.study.idle_keys import general_name
from pipeline.study.inputs import list_inputs, sections_of
from pipeline.study.load import LoadedStudy
from pipeline.tables import Tables


@dataclass(frozen=True)
class Checked:
    tables: Tables
    model: Model


def check_study(study: LoadedStudy, runner: Runner) -> Checked:
    with TemporaryDirectory() as scratch:
        if remote_sources(study):
            study = runner.stage("Download", partial(fetch_sources, study, Path(scratch)))
        problems = Problems()
        with problems.gather():
            list_inputs(study)
        tables = build_as_far_as_possible(study, runner, problems)
        with problems.gather():
            if tables:
                model = runner.stage("Check the closure and the scenarios", partial(close, study, tables))
                if not problems.found:
                    return Checked(tables, model)
        # Whatever a fault kept from being read is still checked on its own.
        _check_alone(study, problems)
    raise InputError(*_once_each(problems.found))


def _check_alone(study: LoadedStudy, problems: Problems) -> None:
    for keys, layout in _small_files(study):
        with problems.gather():
            frame = study.records(keys, layout)
            if layout is layouts.EARNINGS:
                checked_rules(frame)
    for each in study.scenarios:
        for path, value in numbers_in(getattr(each.scenario, "scenario", each.scenario)):
            if path[-1] == "percent":
                with problems.gather(), located(f"{study.path.name}, {each.place}: {path_name(path[:-1])}"):
                    fraction(value)


def _small_files(study: LoadedStudy) -> Iterator[tuple[FileKeys, Layout]]:
    for key, section, _ in sections_of(study):
        name = general_name(key)
        if isinstance(section, FileKeys) and name in layouts.BY_KEY:
            yield section, layouts.BY_KEY[name]


def _once_each(problems: list[str]) -> list[str]:
    """A fault found twice may have a longer account of its place the one time."""
    kept: list[str] = []
    for problem in problems:
        if not any(other.endswith(problem) for other in kept):
            kept.append(problem)
    return kept
