"""Warnings and notes of many scenarios, with each sentence said once."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from mrio.labels import listing

NUMBER = re.compile(r"(?<![\w.])-?\d+(?:[,.]\d+)*(?:e[-+]\d+)?(?!\w)")
MOST_NAMED = 2


def said_once(remarks: Iterable[tuple[str, Sequence[str]]], everyone: int | None = None) -> list[str]:
    """From each scenario's name and remarks. Of those that differ only in their figures, the first stands for all.

    A remark that `everyone` makes, word for word, goes without names.
    """
    alike: dict[tuple[str, int], dict[str, str]] = {}
    for name, texts in remarks:
        seen = Counter[str]()
        for text in dict.fromkeys(texts):
            wording = NUMBER.sub("#", text)
            seen[wording] += 1  # one scenario's own remarks are never merged
            alike.setdefault((wording, seen[wording]), {})[name] = text
    lines = []
    for group in alike.values():
        text = next(iter(group.values()))
        same = [name for name in group if group[name] == text]
        line = text if len(same) == everyone else f"{listing(same, MOST_NAMED)}: {text}"
        if others := [name for name in group if group[name] != text]:
            line += f" Likewise, with other figures: {listing(others, MOST_NAMED)}."
        lines.append(line)
    return lines
