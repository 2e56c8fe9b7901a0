"""Fleets, buyers and anglers, in accounts of their own beside the tables."""
