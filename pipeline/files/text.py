"""From bytes to text, and from delimited text to rows."""

import codecs
import csv
import io
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from mrio import limits
from mrio.errors import InputError
from pipeline.files.input_file import InputFile

MARKS = [
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
DELIMITERS = ("\t", ";", ",", "|")
SHIFT_JIS = 'It seems to be in Shift-JIS. If so, set encoding = "cp932".'


def read_text(file: InputFile, limit: int = limits.FILE_BYTES, remedy: str = "") -> str:
    """The file's text, with line ends as \\n. `remedy` is for text that cannot be decoded."""
    raw = file.read_bytes(limit)
    encoding = next((name for mark, name in MARKS if raw.startswith(mark)), None) or _unmarked(file, raw)
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise InputError(f'{file.name}: "{encoding}" is not an encoding. Try "cp1250" or "utf-8".') from None
    except UnicodeError as error:
        line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
        remedy = remedy or (SHIFT_JIS if seems_shift_jis(raw) else "Save the file as UTF-8, or set encoding.")
        raise InputError(f"{file.name}, line {line}: this is not {encoding} text. {remedy}") from None
    if "\0" in text:
        raise InputError(f"{file.name} is not a text file. Save it as CSV or as a workbook.")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def seems_shift_jis(raw: bytes) -> bool:
    """Western text can pass for single kanji, and Chinese or Korean for half-width kana, but not for words."""
    start = raw[:1_000_000]
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        with suppress(UnicodeDecodeError):
            text = codecs.getincrementaldecoder("cp932")().decode(start)
            words = re.findall("[\u3041-\u30ff\u4e00-\u9fff]{2,}", text)
            # The common characters start with a byte that is rarely a letter in other code pages.
            common = sum(each.encode("cp932")[0] < 0x99 for word in words for each in word)
            return 2 * common > sum(not each.isascii() for each in text)
    return False


def _unmarked(file: InputFile, raw: bytes) -> str:
    start = raw[:2000]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        if file.encoding:
            return file.encoding
        words = re.findall(r"\w*[^\x00-\x7f]+\w*", raw[:1_000_000].decode("cp1252", errors="replace"))
        example = f", giving {words[0]}" if words else ""
        file.note(
            f"{file.name} is not UTF-8, and was read as Western European (cp1252){example}.",
            SHIFT_JIS if seems_shift_jis(raw) else "If that is wrong, set encoding.",
        )
        return "cp1252"
    return "utf-8"


def delimited_rows(file: InputFile, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row, with the line that it starts on."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            spans_lines = reader.line_num > line
            if spans_lines and sum(cell.count(delimiter) for cell in row if "\n" in cell) > len(row):
                raise csv.Error("a quotation mark is not closed")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{file.name}, line {line}: {error}. Check the quotation marks.") from None


def likely_delimiters(file: InputFile, text: str) -> list[str]:
    """Delimiters, best first: the one that splits the most lines into the same number of cells."""
    if declared := re.match(r'"?sep=(.)"?\n', text):
        return [declared[1]]

    def evenly_split(delimiter: str) -> int:
        try:
            widths = [len(row) for _, row in islice(delimited_rows(file, text[:2_000_000], delimiter), 200)]
        except InputError:
            return 0
        return int(np.bincount(widths, minlength=3)[2:].max()) if widths else 0

    return sorted(DELIMITERS, key=evenly_split, reverse=True)


def read_json(file: InputFile) -> Any:
    text = read_text(file, limits.JSON_BYTES)
    structure = re.sub(r'"[^"\\]*(?:\\.[^"\\]*)*"|[^\[\]{}"]+', "", text)
    brackets = np.frombuffer(structure.encode(), dtype=np.uint8)
    depth = np.cumsum(np.isin(brackets, list(b"[{")).astype(int) - np.isin(brackets, list(b"]}")))
    limits.require_within(file.name, int(depth.max(initial=0)), limits.JSON_DEPTH, "levels of nesting")
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{file.name}, line {error.lineno}: this is not JSON ({error.msg}).") from None
    except ValueError as error:
        raise InputError(f"{file.name}: {error}.") from None
