"""Mutation testing: plant one mistake at a time, and see whether a test notices."""
