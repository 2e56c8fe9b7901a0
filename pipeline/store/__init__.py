"""Immutable runs and their manifests."""
