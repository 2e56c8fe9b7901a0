"""A nation's regions, and figures by region and sector."""
