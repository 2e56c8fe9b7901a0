"""Carrying out the stages in order, and validating what each returns."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mrio.build.adjustments import AS_THEY_ARE
from mrio.errors import InputError, Problems, located
from mrio.tables.plausibility import odd_income, odd_jobs
from pipeline.files.keys import Section
from pipeline.files.reader import Files
from pipeline.runner import Runner
from pipeline.stages.measure import measured
from pipeline.stages.order import STAGES, is_branch
from pipeline.stages.stage import Stage, Tables
from pipeline.validation.checks import validate_cells, validate_identities, validate_shares


def build_tables(sections: Section, files: Files, runner: Runner) -> Tables:
    problems = Problems()
    tables = build_as_far_as_possible(sections, files, runner, problems)
    problems.raise_any()
    assert tables is not None
    return tables


def build_as_far_as_possible(
    sections: Section,
    files: Files,
    runner: Runner,
    problems: Problems,
    stages: Sequence[Stage] = STAGES,
    of: str = "",
) -> Tables | None:
    """If any problems are added, the tables are only good for checking codes against."""
    tables: Any = None  # the first stage starts from nothing
    for number, stage in enumerate(stages):
        section, also = (
            getattr(sections, stage.section),
            {name: getattr(sections, name) for name in stage.also},
        )
        for keys in section if isinstance(section, list) else [section]:
            if not stage.when(keys, tables):
                continue
            if is_branch(stage):
                own = Problems()
                also["branch"] = build_as_far_as_possible(
                    keys, files, runner, own, stages[:number], f"{keys.name}: "
                )
                problems.found += [f"{stage.section}: {text}" for text in own.found]
                if also["branch"] is None:
                    return None
            before, tables = tables, None
            with problems.gather():
                tables = runner.stage(
                    of + _worded(stage.name, keys), carry_out, stage, keys, before, files, also
                )
            if tables is None and stage.stand_in:
                with suppress(InputError):
                    tables = stage.stand_in(keys, before, files, **also)
            if tables is None:
                return None
    return tables  # type: ignore[no-any-return]


def carry_out(stage: Stage, keys: Any, before: Tables | None, files: Files, also: dict[str, Any]) -> Tables:
    files, doing = replace(files, findings=[]), _worded(stage.doing, keys)
    start = before and replace(before, regrouped=(AS_THEY_ARE, AS_THEY_ARE), given=None)
    after, checks = stage.run(keys, start, files, **also), []
    # As they are read, tables have gaps, and it is for the next stage to judge those.
    if before is not None and (after.table is not before.table or after.checks != before.checks):
        with located(f"after {doing}"):
            checks = validate_cells(after.table, doing) + validate_identities(after.table, doing)
            validate_shares(after.table)
        after = measured(stage, doing, before, after)
    if before is None or "jobs" not in before.table.indicators:
        files.findings.extend(odd_jobs(after.table))
    if before is None or before.table.income is None:
        files.findings.extend(odd_income(after.table))
    return replace(
        after,
        findings=tuple(dict.fromkeys([*after.findings, *files.findings])),
        checks=(*after.checks, *checks),
        fit=after.fit.fillna({"stage": doing}),
    )


def _worded(text: str, keys: Any) -> str:
    return text.format_map(dict(keys or ()))
