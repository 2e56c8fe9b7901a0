"""Splitting and merging."""
