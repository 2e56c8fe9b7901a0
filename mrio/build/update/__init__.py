"""Bringing a table to new figures."""
