"""Helpers for tests that work on files."""

import sys
from pathlib import Path

import pandas as pd

from pipeline.run import run_loaded
from pipeline.runner import Runner
from pipeline.stages.build import build_tables
from pipeline.stages.read import read
from pipeline.study.load import load_study

SPLIT_STARTER = Path(__file__).with_name("release") / "starter-1"
MRIO = Path(sys.executable).with_name("mrio")


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def append(path, text):
    path.write_text(path.read_text(encoding="utf-8") + text, encoding="utf-8")


def snapshot(folder):
    """Every path under a folder, with each file's bytes."""
    return {path: path.read_bytes() if path.is_file() else None for path in sorted(folder.rglob("*"))}


def run(study, out=None, data=None):
    return run_loaded(load_study(study, data), out or study.parent / "out", Runner())


def result(finished, name="impacts"):
    return pd.read_parquet(finished.folder / f"{name}.parquet")


def build(study):
    return build_tables(study.keys, study.files, Runner())


def read_source(study):
    """The tables as published."""
    return read(study.keys.tables, None, study.files, study.keys.wants_income)
