"""Immutable, labelled economic tables."""
