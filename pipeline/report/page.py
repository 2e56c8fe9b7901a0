"""report.html: one file, with nothing to fetch."""

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from pipeline.report.charts import chart_of
from pipeline.report.charts_library import library
from pipeline.report.content import Report
from pipeline.report.exhibit import formatted


def page_environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("pipeline.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["formatted"] = formatted
    environment.globals.update(chart_library=library, chart_of=chart_of)
    return environment


def write_page(report: Report, path: Path) -> None:
    path.write_text(page_environment().get_template("report.html").render(report=report), encoding="utf-8")
