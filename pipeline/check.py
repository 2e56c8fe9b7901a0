"""`mrio check`: every fault that a run would find, reported together."""

from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from mrio.errors import InputError, Problems, located
from mrio.findings import Finding, warning
from mrio.impact.shocks import fraction
from mrio.impact.uncertainty.distributions import numbers_in, path_name
from mrio.model.model import Model
from mrio.tables.earnings import checked_rules
from pipeline.report.maps import geography_of
from pipeline.results.closing import close
from pipeline.results.ranking import general_findings
from pipeline.results.scenario_runs import rehearse_scenarios
from pipeline.results.stream import ResultStream
from pipeline.runner import Runner
from pipeline.stages.build import build_as_far_as_possible
from pipeline.stages.closure import EARNINGS
from pipeline.stages.stage import Tables
from pipeline.store.borrowed import check_borrowed
from pipeline.store.downloads import fetch_sources, remote_sources
from pipeline.study.deflator import lacks_deflator, with_deflator_read
from pipeline.study.inputs import list_inputs, sections_of
from pipeline.study.load import LoadedStudy
from pipeline.study.plans import with_plans_read


@dataclass(frozen=True)
class Checked:
    tables: Tables
    model: Model
    findings: list[Finding]


def check_study(study: LoadedStudy, runner: Runner, solve: bool = True) -> Checked:
    """Without `solve`, scenarios are only checked against the model, and the findings are not ranked."""
    with TemporaryDirectory() as scratch:
        if remote_sources(study):
            study = runner.stage("Download", fetch_sources, study, Path(scratch))
        problems = Problems()
        with problems.gather():
            check_borrowed(study)
            list_inputs(study)
        try:
            study = with_deflator_read(study)
        except InputError as error:
            problems.found += error.problems
            study = replace(study, scenarios=[each for each in study.scenarios if not lacks_deflator(each)])
        with problems.gather():
            study = with_plans_read(study)
        if any(each.plan and not each.step for each in study.scenarios):
            study = replace(study, scenarios=[each for each in study.scenarios if not each.plan])
        tables = build_as_far_as_possible(study.keys, study.files, runner, problems)
        with problems.gather():
            if tables:
                model = runner.stage("Check the closure and the scenarios", close, study, tables)
                if study.keys.map:
                    geography_of(study, tables, model)
                if not problems.found:
                    if solve:
                        return Checked(
                            tables,
                            model,
                            runner.stage("Solve each scenario once", _solved, study, tables, model),
                        )
                    return Checked(tables, model, general_findings(study, tables, model))
        # Whatever a fault kept from being read is still checked on its own.
        _check_alone(study, problems)
    raise InputError(*_once_each(problems.found))


def _solved(study: LoadedStudy, tables: Tables, model: Model) -> list[Finding]:
    """The warnings and notes that a run would give: the scenarios' own, and the others by their bearing on them."""
    _ = model.closures  # the multipliers need each of them to be productive
    stream = ResultStream(study, tables, model, lambda name, frame: None)
    rehearse_scenarios(study, model, stream.keep)
    stream.finish()
    records = [outcome.record for outcome in stream.outcomes]
    found = [
        *(warning(text, place=each.name) for each in records for text in each.warnings),
        *stream.ranking.ranked(),
        *(Finding(text, place=each.name) for each in records for text in each.notes),
    ]
    return [replace(each, severity="note") if each.severity == "doubt" else each for each in found]


def _check_alone(study: LoadedStudy, problems: Problems) -> None:
    for _, section, _, layout in sections_of(study):
        with problems.gather():
            if layout and section.address:
                frame = study.files.records(section.address, layout)
                if layout is EARNINGS:
                    checked_rules(frame)
    for each in study.scenarios:
        for path, value in numbers_in(getattr(each.scenario, "scenario", each.scenario)):
            if path[-1] == "percent":
                with problems.gather(), located(f"{study.path.name}, {each.place}: {path_name(path[:-1])}"):
                    fraction(value)


def _once_each(problems: list[str]) -> list[str]:
    """A fault found twice may have a longer account of its place the one time."""
    kept: list[str] = []
    for problem in problems:
        if not any(other.endswith(problem) for other in kept):
            kept.append(problem)
    return kept
