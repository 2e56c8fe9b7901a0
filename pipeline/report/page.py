"""report.html: one file, with nothing to fetch."""

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from pipeline.report import markup
from pipeline.report.charts.kinds import chart_of
from pipeline.report.charts.library import library
from pipeline.report.content import Report
from pipeline.report.exhibit import formatted


def _source(name: str) -> Markup:
    """A script or style sheet as it stands, which spares compiling it as a template."""
    return Markup((Path(__file__).with_name("templates") / name).read_text(encoding="utf-8"))


def page_environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("pipeline.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["formatted"] = formatted
    environment.globals.update(chart_library=library, chart_of=chart_of, source=_source)
    environment.globals.update(number=markup.number, words=markup.words, body=markup.body)
    return environment


def write_page(report: Report, path: Path) -> None:
    path.write_text(page_environment().get_template("report.html").render(report=report), encoding="utf-8")
