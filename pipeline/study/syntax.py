"""From a study file's bytes to its TOML, with the true cause of a fault."""

import re
import tomllib
import unicodedata
from dataclasses import replace
from pathlib import Path
from typing import Any

from mrio import limits
from mrio.errors import InputError
from mrio.findings import Finding
from pipeline.files.input_file import InputFile
from pipeline.files.redaction import redacted_in
from pipeline.files.text import read_text, seems_shift_jis

# Each string and comment. One that is never closed runs to its end, so that no text is scanned twice.
QUOTED = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+(?:"{3,5})?'
    r"|'''(?:[^']++|'(?!''))*+(?:'{3,5})?"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.S,
)


def read_toml(path: Path, findings: list[Finding]) -> tuple[str, dict[str, Any]]:
    """The text and the keys. A study has no key for its own encoding, so the remedy is always to save it again."""
    file = InputFile(path, str(path))
    is_japanese = seems_shift_jis(file.read_bytes(limits.STUDY_BYTES))
    remedy = f"{'It seems to be in Shift-JIS. ' * is_japanese}Save the study as UTF-8."
    text = read_text(file, limits.STUDY_BYTES, remedy)
    severity: Any = "warning" if is_japanese else "note"
    findings += [replace(each, remedy=remedy, severity=severity) for each in file.findings]
    _refuse_long_keys(text, file.name)
    try:
        raw = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{file.name} is nested too deeply to be a study.") from None
    except ValueError as error:
        hint = remedy if is_japanese else _hint(text, str(error), is_guessed=bool(file.findings))
        raise InputError(f"{file.name} is not valid TOML: {redacted_in(str(error))}. {hint}") from None
    limits.require_within(file.name, _depth(raw), limits.JSON_DEPTH, "levels of nesting")
    return text, raw


def _refuse_long_keys(text: str, name: str) -> None:
    """The parser's time and memory grow with the square of a key's parts."""
    bare = QUOTED.sub(lambda quoted: "\n" * quoted[0].count("\n"), text)
    for run in re.finditer(rf"[^=,\n]{{{limits.JSON_DEPTH},}}", bare):
        if (dots := run[0].count(".")) >= limits.JSON_DEPTH:
            line = bare.count("\n", 0, run.start()) + 1
            raise InputError(
                f"{name}, line {line}: this key has {dots:,} dots, and the limit is {limits.JSON_DEPTH} levels of "
                "nesting. Put a name with dots in quotation marks, or start a comment with #."
            )


def _hint(text: str, error: str, is_guessed: bool) -> str:
    """Only what is on the faulty line can be its cause."""
    lines, at = text.rstrip("\n").split("\n"), re.search(r"line (\d+), column (\d+)\)$", error)
    line = lines[min(int(at[1]), len(lines)) - 1 if at else -1]
    mark = line[int(at[2]) - 1 : int(at[2])] if at else ""
    other_code_page = " The file is not UTF-8: if it is not Western European either, save it as UTF-8."
    suffix = other_code_page if is_guessed and not line.isascii() else ""
    if not mark.isascii() and unicodedata.category(mark) in ("Zs", "Cf"):
        name = unicodedata.name(mark, "invisible character").lower()
        return (
            f"There is an unseen character there: {name}, U+{ord(mark):04X}. Replace each with a plain space."
        )
    if "\\" in line and ("Unescaped" in error or "hex" in error or "Escaped" in error):
        return "In a Windows path, write / in place of \\." + suffix
    if (mark and mark in "\u201c\u201d\u2018\u2019\u201e") or (
        not mark and re.search("[\u201c\u201d]", line)
    ):
        return 'If a word processor has curled the quotation marks, type plain ones: ".' + suffix
    return "Check the quotation marks, commas and brackets there." + suffix


def _depth(raw: Any) -> int:
    depth, level = 0, [raw]
    while level := [
        each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list)
    ]:
        depth, level = depth + 1, [item for each in level for item in each]
    return depth
