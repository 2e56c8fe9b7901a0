"""Uncertain numbers, and Monte Carlo runs of any method."""
