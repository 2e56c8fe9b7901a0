"""Jobs that a file states in thousands, brought to single jobs."""

import numpy as np
import pandas as pd

from mrio.findings import warning
from mrio.units import count_scale, counts_people, is_time
from pipeline.files.input_file import InputFile


def count_factor(file: InputFile, indicator: str, unit: str) -> float:
    """What an indicator in `unit` is multiplied by. Only people are converted, and every scale is noted."""
    scale = count_scale(unit)
    if counts_people(indicator) and is_time(unit):
        cause = f'{indicator} is in "{unit}", which is time worked, so its results are too.'
        file.findings.append(warning(cause, "Give a count of people, or rename it.", place=file.name))
    elif scale != 1 and counts_people(indicator):
        file.note(f'{indicator} is in "{unit}", and was multiplied by {scale:,.0f}.', place=file.name)
        return scale
    elif scale != 1:
        file.note(f'{indicator} is in "{unit}", and so are its results.', place=file.name)
    return 1.0


def in_single_counts(frame: pd.DataFrame, file: InputFile) -> pd.DataFrame:
    """Records of indicators, converted by their column `unit`, which is dropped."""
    if "unit" not in frame:
        return frame
    pairs = list(zip(frame["indicator"].astype(str), frame["unit"].astype(object).fillna(""), strict=True))
    factors = {pair: count_factor(file, pair[0], str(pair[1])) for pair in dict.fromkeys(pairs)}
    return frame.assign(value=frame["value"] * np.array([factors[pair] for pair in pairs])).drop(
        columns="unit"
    )
