"""From a study's tables to its result tables."""
