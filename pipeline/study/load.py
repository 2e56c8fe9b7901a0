"""Reading a study file."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from mrio.errors import InputError, Problems, located
from mrio.findings import Finding
from pipeline.files.reader import Files
from pipeline.study.hiding import redacted_text, with_prose_redacted
from pipeline.study.messages import checked
from pipeline.study.scenarios import NamedScenario, parse_scenarios
from pipeline.study.study import BUILDING, Study, folder_name
from pipeline.study.syntax import read_toml


@dataclass(frozen=True, eq=False)
class LoadedStudy:
    path: Path
    texts: Mapping[str, str]  # of the study file, and of any that it extends, without secrets
    keys: Study
    scenarios: list[NamedScenario]
    files: Files


def study_file(path: Path) -> Path:
    """A study is named by its file, or by a folder with a study.toml in it."""
    return path / "study.toml" if path.is_dir() else path


def load_study(path: Path, data: Path | None = None) -> LoadedStudy:
    path = study_file(path)
    findings: list[Finding] = []
    texts, raw = _read(path, findings, ())
    problems = Problems()
    with located(path.name):
        with problems.gather():
            keys = checked(TypeAdapter(Study), raw, ["extends"])
        entries = raw.get("scenarios", [])
        with problems.gather():
            is_list = isinstance(entries, list) and all(isinstance(entry, dict) for entry in entries)
            scenarios = parse_scenarios(entries if is_list else [])
        problems.raise_any()
    files = Files(path.resolve().parent, data and data.resolve(), keys.files, findings=findings)
    return LoadedStudy(path.resolve(), texts, keys, scenarios, files)


def study_name(path: Path) -> str:
    """The name in a study file, whatever else is wrong with it. Where there is no such file, `path` is the name."""
    file = study_file(path)
    name = (
        _read(file, [], ())[1].get("name")
        if file.is_file() or (file.suffix == ".toml" and file == path)
        else str(path)
    )
    try:
        return folder_name(str(name or ""))
    except ValueError:
        raise InputError(f"{path} is neither a study with a name, nor the name of one.") from None


def keys_in(texts: Mapping[str, str], name: str = "") -> dict[str, Any]:
    """The keys of a study that was read before, from its `texts`, unchecked."""
    raw = tomllib.loads(texts[name or next(iter(texts))])
    if "extends" in raw.get("partner", {}):
        base = keys_in(texts, raw["partner"].pop("extends"))
        raw["partner"] = _merged({each: base[each] for each in base if each in BUILDING}, raw["partner"])
    return _merged(keys_in(texts, raw.pop("extends")), raw) if "extends" in raw else raw


def _read(
    path: Path, findings: list[Finding], inside: tuple[str, ...]
) -> tuple[dict[str, str], dict[str, Any]]:
    """The study's text and keys, over those of the study that it extends."""
    text, raw = read_toml(path, findings)
    raw = with_prose_redacted(raw)
    texts, partner = {path.name: redacted_text(text)}, raw.get("partner")
    if isinstance(partner, dict) and "extends" in partner:
        more, base = _base(path, partner.pop("extends"), "partner, extends", findings, inside)
        if "partner" in base:
            raise InputError(
                f"{path.name}, partner, extends: that study has a partner itself. Name one without."
            )
        texts |= more
        raw["partner"] = _merged({name: base[name] for name in base if name in BUILDING}, partner)
    if "extends" not in raw:
        return texts, raw
    more, base = _base(path, raw.pop("extends"), "extends", findings, inside)
    base.pop("name", None)  # or the two would overwrite each other's results
    return texts | more, _merged(base, raw)


def _base(
    path: Path, name: object, key: str, findings: list[Finding], inside: tuple[str, ...]
) -> tuple[dict[str, str], dict[str, Any]]:
    if (
        not isinstance(name, str)
        or not name.isprintable()
        or Path(name).name != name
        or name in (*inside, path.name)
    ):
        raise InputError(f"{path.name}, {key}: name another study file in the same folder.")
    return _read(path.parent / name, findings, (*inside, path.name))


def _merged(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Sections are merged key by key. A list replaces the one before it."""
    both = {
        key: _merged(base[key], value)
        for key, value in own.items()
        if isinstance(value, dict) and isinstance(base.get(key), dict)
    }
    return base | own | both
