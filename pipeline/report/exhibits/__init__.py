"""The tables and sentences of each part of the report."""
