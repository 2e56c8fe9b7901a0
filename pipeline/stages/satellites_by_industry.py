"""The indicators that are added before industries are converted to products."""

from dataclasses import replace

from pipeline.stages import satellites

STAGE = replace(satellites.STAGE, keys=None, when=lambda keys, tables: keys and keys.by == "industry")
