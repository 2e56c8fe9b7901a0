"""Counting jobs as full-time equivalents or persons too."""

from typing import Annotated

from mrio.build.job_counts import FACTORS, convert_jobs
from pipeline.files.keys import File, FileKeys
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.stages.stage import Stage, Tables

JOB_FACTORS = Layout(("industry",), FACTORS, optional=("industry", *FACTORS))


def convert(keys: FileKeys, tables: Tables, files: Files) -> Tables:
    return tables.after(convert_jobs(tables.table, files.records(keys, JOB_FACTORS)))


STAGE = Stage("Convert jobs", "converting jobs", convert, "job_factors", Annotated[File | None, JOB_FACTORS])
