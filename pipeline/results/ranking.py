"""Ranking findings by how much they bear on the scenarios' own results."""

from collections.abc import Iterable
from dataclasses import replace

from mrio.findings import Finding
from mrio.model.model import Model
from mrio.tables.roles import HOUSEHOLDS
from pipeline.results.exposure import Exposure
from pipeline.results.plans import plan_findings
from pipeline.stages.stage import Tables
from pipeline.study.load import LoadedStudy

LEAST_STAKE = 0.02  # of a scenario's result
MOST_RAISED = 5


def general_findings(study: LoadedStudy, tables: Tables, model: Model) -> list[Finding]:
    """Those that are no scenario's own."""
    return [*tables.findings, *study.files.findings, *model.findings(), *plan_findings(study)]


class Ranking:
    """`exposure` is given each scenario's shares before the findings are `ranked`."""

    def __init__(self, findings: Iterable[Finding], tables: Tables) -> None:
        self._given = given = list(dict.fromkeys(findings))
        self._doubts = [
            each for finding in given for each in (finding, *finding.parts) if each.severity == "doubt"
        ]
        self._warnings = [each for each in given if each.severity == "warning"]
        self.exposure = Exposure([*self._doubts, *self._warnings], tables)

    def ranked(self) -> list[Finding]:
        """The warnings first, by their stake, with the doubts that bear on a result among them. Then the notes."""
        given, doubts, warnings, exposed = self._given, self._doubts, self._warnings, self.exposure.largest()

        def stake(finding: Finding) -> float:
            """A warning about no one industry is about everything."""
            is_placed = finding.account and finding.account != HOUSEHOLDS
            return (exposed[finding][0] if is_placed else 1.0) * (
                1.0 if finding.share is None else finding.share
            )

        raised = sorted((each for each in doubts if stake(each) >= LEAST_STAKE), key=stake, reverse=True)[
            :MOST_RAISED
        ]

        def warned(finding: Finding) -> Finding:
            share, scenario = exposed[finding]
            bearing = (
                f' It bears on {share:.0%} of the change in output in "{scenario}".'
                if finding in raised
                else ""
            )
            return replace(finding, severity="warning", cause=finding.cause + bearing)

        first = sorted([*warnings, *raised], key=stake, reverse=True)
        return [*map(warned, first), *(each for each in given if each not in first)]
