"""Where the regions and ports lie, and the tables that the page draws on them."""

from pipeline.report.maps.geography import geography_of

__all__ = ["geography_of"]
