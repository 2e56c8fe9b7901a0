"""Eurostat's tables, from files or from its API."""
