"""A proposal as TOML. Whatever a cell holds stays inside its string or its comment."""

import re
import textwrap
from collections.abc import Iterator, Mapping

from pipeline.inspect.proposal import Entry, Proposal, Value

WIDTH = 110


def printable(text: str) -> str:
    """On one line, with nothing that a terminal or an editor would act on."""
    return "".join(each if each.isprintable() else " " for each in text)


def written(value: Value) -> str:
    if isinstance(value, str):
        return f'"{"".join(map(_escaped, value))}"'
    if isinstance(value, list):
        return f"[{', '.join(map(written, value))}]"
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_key(key)} = {written(each)}' for key, each in value.items())} }}"
    return str(value).lower()


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    return character if character.isprintable() else f"\\U{ord(character):08X}"


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else written(key)


def comment(text: str, indent: str = "") -> list[str]:
    start = f"{indent}# "
    return textwrap.wrap(
        printable(text), WIDTH, initial_indent=start, subsequent_indent=start, break_on_hyphens=False
    )


def remark(entry: Entry) -> str:
    lead = "Missing: " if entry.value is None else "Guess: " if entry.is_guess else ""
    return entry.comment and f"{lead}{entry.comment}."


def _keys(entries: Mapping[str, Entry]) -> Iterator[str]:
    for key, entry in entries.items():
        yield from comment(remark(entry))
        yield f"# {key} =" if entry.value is None else f"{_key(key)} = {written(entry.value)}"


def section(proposal: Proposal, preface: list[str]) -> str:
    lines = [line for text in preface for line in comment(text)]
    lines += ["[tables]", *_keys(proposal.keys), "", "ranges = ["]
    for entry in proposal.ranges:
        lines += [*comment(remark(entry), "  "), f"  {written(entry.value or {})},"]
    lines += ["]", *(line for note in proposal.notes for line in comment(note))]
    if proposal.roles:
        lines += ["", "[tables.roles]", *_keys(proposal.roles)]
    return "\n".join(lines) + "\n"
