"""Which inputs differ between two runs, which scenarios each can bear on, and what cannot be compared."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from mrio.labels import listing
from pipeline.results.outcomes import ScenarioRecord
from pipeline.store.fingerprints import BUILD_SECTIONS
from pipeline.store.manifest import Manifest
from pipeline.study.load import keys_in

TABLES, CLOSURE, FISHERY, MARGINS, MONEY = "tables", "closure", "fishery", "margins", "money's year"
ENTRY, CODE, NOTHING = "scenario's own entry", "program's version", ""
WORDING = {"name", "title", "description", "names", "units", "map", "schedule", "review"}
MARKS = {"status", "source", "sha256"}
ORDERED = {"roles", "rename", "decays", "borders"}  # of patterns that overlap, the order decides which holds
ABSENT = "not given"


@dataclass(frozen=True)
class Change:
    what: str
    before: str
    after: str
    part: str  # of the study, or NOTHING if no result can depend on it
    entry: str = ""  # the scenario whose own it is
    is_file: bool = False

    def bears_on(self, entry: str, method: str) -> bool:
        if self.part == ENTRY:
            return self.entry == entry
        return method == "catch" if self.part == FISHERY else self.part != NOTHING


def _entries(manifest: Manifest) -> dict[str, dict[str, Any]]:
    return {each["name"]: each for each in keys_in(manifest.study_files).get("scenarios", [])}


def entries_of(manifest: Manifest) -> dict[str, str]:
    """The [[scenarios]] entry that each scenario came from. A sweep or a plan makes several."""
    entries = _entries(manifest)

    def entry(record: ScenarioRecord) -> str:
        fitting = [name for name in entries if record.name == name or record.name.startswith(f"{name} (")]
        return record.plan if record.plan in entries and record.plan else max(fitting, key=len, default="")

    return {record.name: entry(record) for record in manifest.scenarios}


def _part(path: tuple[str, ...]) -> str:
    section = path[0]
    # Deeper down, as in `columns`, a key of the same name may be a code of the user's.
    if section in WORDING or (path[-1] in MARKS and (len(path) <= 3 or path[-1] == "status")):
        return NOTHING
    if section == "scenarios":
        return NOTHING if path[2:] == ("title",) else ENTRY
    if section == "results":
        return MONEY if path[1] in ("year", "deflator") else NOTHING
    if section in (CLOSURE, FISHERY, MARGINS):
        return section
    return TABLES if section in BUILD_SECTIONS else section


def _leaves(value: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(value, dict) and value:
        for name, item in value.items():
            yield from _leaves(item, (*path, name))
        if path and path[-1] in ORDERED:
            yield (*path, "in the order"), list(value)
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for number, item in enumerate(value, 1):
            yield from _leaves(item, (*path, str(number)))
    else:
        yield path, value


def _key_changes(before: Manifest, after: Manifest) -> Iterator[Change]:
    shared = _entries(before).keys() & _entries(after).keys()

    def leaves(manifest: Manifest) -> dict[tuple[str, ...], Any]:
        entries = {name: each for name, each in _entries(manifest).items() if name in shared}
        keys = {name: each for name, each in keys_in(manifest.study_files).items() if name != "scenarios"}
        return dict(_leaves(keys | ({"scenarios": entries} if entries else {}), ()))

    def shown(keys: Mapping[tuple[str, ...], Any], path: tuple[str, ...]) -> str:
        return json.dumps(keys[path], ensure_ascii=False, default=str) if path in keys else ABSENT

    old, new = leaves(before), leaves(after)
    for path in old | new:
        if old.get(path) != new.get(path):
            entry = path[1] if path[0] == "scenarios" else ""
            yield Change(".".join(path), shown(old, path), shown(new, path), _part(path), entry)


def _file_changes(before: Manifest, after: Manifest) -> Iterator[Change]:
    def files(manifest: Manifest) -> dict[tuple[str, str, str], str]:
        plans = [name for name, each in _entries(manifest).items() if "plan" in each]
        found: dict[tuple[str, str, str], str] = {}
        for each in manifest.all_inputs:
            path = tuple(each.key.split("."))
            part, entry = (ENTRY, plans[int(path[1]) - 1]) if path[0] == "plans" else (_part(path), "")
            found |= {(name, part, entry): digest for name, digest in each.files.items()}
        return found

    old, new = files(before), files(after)
    for key in old | new:
        if old.get(key) != new.get(key):
            was, now = (f"checksum {each[key][:8]}" if key in each else "not read" for each in (old, new))
            yield Change(key[0], was, now, key[1], key[2], is_file=True)


def changes_between(before: Manifest, after: Manifest) -> list[Change]:
    old, new = before.versions, after.versions
    versions = [
        Change("the code" if name == "code" else name, old.get(name, ABSENT), new.get(name, ABSENT), CODE)
        for name in old | new
        if old.get(name) != new.get(name)
    ]
    return [*_file_changes(before, after), *_key_changes(before, after), *versions]


def money_differs(before: Manifest, after: Manifest) -> str:
    """In words, if the runs' money is not the same."""
    was, now = (
        f"{each.tables.unit} at {each.money_year} {each.tables.basis} prices" for each in (before, after)
    )
    return "" if was == now else f"Money is in {was} in the first run, and in {now} in the second."


def regions_differ(before: Manifest, after: Manifest) -> list[str]:
    """Those that only one run has, or that stand for other ground in each."""

    def ground(manifest: Manifest) -> dict[str, tuple[object, ...]]:
        tables, cuts = manifest.tables, keys_in(manifest.study_files).get("areas", [])
        return {
            code: (
                {former for former, now in tables.merged_into.items() if now == code},
                [cut["places"] for cut in cuts if cut["region"] == code],
                [cut["places"][code] for cut in cuts if code in cut["places"]],
            )
            for code in tables.codes["regions"]
        }

    old, new = ground(before), ground(after)
    return [code for code in old | new if old.get(code) != new.get(code)]


def other_question(before: ScenarioRecord, after: ScenarioRecord) -> str:
    was, now = (
        f"{each.method} {'contribution' if each.contribution else 'change'}" for each in (before, after)
    )
    return "" if was == now else f'"{after.title}" is a {was} in the first run, and a {now} in the second.'


def mismatches(before: Manifest, after: Manifest) -> list[str]:
    """Why some figures of the two runs are not like for like."""
    found = [money_differs(before, after)]
    if regions := regions_differ(before, after):
        found.append(f"The runs do not have the same regions: they differ in {listing(regions)}.")
    old, new = ({each.name: each for each in manifest.scenarios} for manifest in (before, after))
    for which, own, other in (("first", old, new), ("second", new, old)):
        if alone := [f'"{each.title}"' for name, each in own.items() if name not in other]:
            found.append(f"Only the {which} run has {listing(alone)}.")
    found += [other_question(old[name], new[name]) for name in new if name in old]
    return list(filter(None, found))
