"""Carrying out the stages in order, and validating what each returns."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from mrio.build.adjustments import AS_THEY_ARE
from mrio.errors import InputError, Problems, located
from mrio.tables.plausibility import odd_income, odd_jobs
from pipeline.files.keys import Section
from pipeline.files.opened import Opened, watching
from pipeline.files.reader import Files
from pipeline.runner import Runner
from pipeline.stages.measure import measured
from pipeline.stages.order import STAGES, is_branch
from pipeline.stages.stage import Stage, Tables
from pipeline.validation.checks import validate_cells, validate_identities, validate_shares


@dataclass(frozen=True)
class Step:
    """A stage with one entry of its section. `after` identifies the tables that it is given."""

    name: str
    stage: Stage
    keys: Any
    also: Mapping[str, Any]
    after: tuple[str, ...]


@dataclass(frozen=True)
class Made:
    tables: Tables
    identity: str = ""


class Memory:
    """Of what stages returned in earlier runs. This one has none."""

    def recall(self, step: Step) -> Made | None:
        return None

    def keep(self, step: Step, tables: Tables, opened: Opened) -> Made:
        return Made(tables)


def build_tables(sections: Section, files: Files, runner: Runner, memory: Memory | None = None) -> Tables:
    problems = Problems()
    made = _Building(files, runner, memory or Memory(), problems).through(STAGES, sections)
    problems.raise_any()
    assert made is not None
    return made.tables


def build_as_far_as_possible(
    sections: Section, files: Files, runner: Runner, problems: Problems
) -> Tables | None:
    """If any problems are added, the tables are only good for checking codes against."""
    made = _Building(files, runner, Memory(), problems).through(STAGES, sections)
    return made.tables if made else None


@dataclass(frozen=True)
class _Building:
    files: Files
    runner: Runner
    memory: Memory
    problems: Problems
    prefix: str = ""

    def through(self, stages: Sequence[Stage], sections: Section) -> Made | None:
        made: Any = None  # the first stage starts from nothing
        for number, stage in enumerate(stages):
            section = getattr(sections, stage.section)
            also = {name: getattr(sections, name) for name in stage.also}
            for keys in section if isinstance(section, list) else [section]:
                if not stage.when(keys, made and made.tables):
                    continue
                given = [made] if made else []
                if is_branch(stage):
                    own = replace(self, problems=Problems(), prefix=f"{keys.name}: ")
                    given.append(own.through(stages[:number], keys))
                    self.problems.found += [f"{stage.section}: {text}" for text in own.problems.found]
                    if given[-1] is None:
                        return None
                name, after = self.prefix + _worded(stage.name, keys), tuple(each.identity for each in given)
                if (
                    made := self._step(Step(name, stage, keys, also, after), *(each.tables for each in given))
                ) is None:
                    return None
        return made  # type: ignore[no-any-return]

    def _step(self, step: Step, before: Tables | None = None, *branch: Tables) -> Made | None:
        if found := self.memory.recall(step):
            tables = self.runner.stage(f"{step.name} (reused)", reuse_stage, found.tables, before, *branch)
            return replace(found, tables=tables)
        with self.problems.gather():
            with watching() as opened:
                inputs = step.stage, step.keys, before, self.files, step.also, *branch
                tables = self.runner.stage(step.name, carry_out, *inputs)
            return self.memory.keep(step, tables, opened)
        if step.stage.stand_in:
            with suppress(InputError):
                return Made(step.stage.stand_in(step.keys, before, self.files, **step.also))
        return None


def reuse_stage(stored: Tables, before: Tables | None, branch: Tables | None = None) -> Tables:
    """Takes what the stage would have taken, so that Prefect's graph is the same."""
    return stored


def carry_out(
    stage: Stage,
    keys: Any,
    before: Tables | None,
    files: Files,
    also: Mapping[str, Any],
    branch: Tables | None = None,
) -> Tables:
    files, doing = replace(files, findings=[]), _worded(stage.doing, keys)
    start = before and replace(before, regrouped=(AS_THEY_ARE, AS_THEY_ARE), given=None)
    after, checks = stage.run(keys, start, files, **also, **({"branch": branch} if branch else {})), []
    # As they are read, tables have gaps, and it is for the next stage to judge those.
    if before is not None and (after.table is not before.table or after.checks != before.checks):
        with located(f"after {doing}"):
            checks = validate_cells(after.table, doing, before.table) + validate_identities(
                after.table, doing
            )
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
