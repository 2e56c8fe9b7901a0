"""What the page's controls work from."""

from pipeline.report.what_if.store import what_ifs_of

__all__ = ["what_ifs_of"]
