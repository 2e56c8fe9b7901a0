"""Scenarios, and what they do to output, income and jobs."""
