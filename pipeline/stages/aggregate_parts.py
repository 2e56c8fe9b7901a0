"""The merging that waits for the splits."""

from dataclasses import replace

from pipeline.stages import aggregate

STAGE = replace(aggregate.STAGE, keys=None, when=lambda keys, tables: keys.after_split)
