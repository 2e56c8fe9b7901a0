"""A study's inputs: their checksums, and whether each is published, estimated or assumed."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel, field_validator

from mrio import limits
from mrio.errors import InputError, Problems, located
from mrio.labels import listing
from pipeline.files.folder import data_files
from pipeline.files.input_file import missing
from pipeline.files.keys import FileKeys, Marked, Record, Status
from pipeline.files.reader import Files, checksum
from pipeline.files.records import Layout
from pipeline.files.redaction import redacted
from pipeline.sources.trade.trade_presets import STORED
from pipeline.stages.trade.trade_keys import Trade
from pipeline.study.assumptions import assumptions_of
from pipeline.study.load import LoadedStudy

NOT_STATED = "Not stated in the study, so counted as assumed"
MEMBER = ", member "  # between a zip and what is read of it


class Input(Record):
    """A file, a folder or a section's own figures. `checksums` has the SHA-256 of each file."""

    key: str
    what: str
    status: Status
    source: str
    checksums: dict[str, str]
    patterns: tuple[str, ...] = ()  # what its reader looked for in a folder

    @field_validator("what")
    @classmethod
    def _redact(cls, what: str) -> str:
        """The first release stored addresses in full. Redacted, they name the same inputs as today's."""
        address, mark, member = what.partition(MEMBER)
        return redacted(address) + mark + member

    @property
    def files(self) -> dict[str, str]:
        """The checksums, under the names by which the user knows the files."""
        is_single = len(self.checksums) == 1
        return {
            self.what if is_single else f"{self.what}/{name}": each for name, each in self.checksums.items()
        }

    @property
    def is_for_map(self) -> bool:
        return self.key.startswith("map.")


class Placed(NamedTuple):
    """A section or a file under its key, with the marks that it has or inherits, and the layout that it declares."""

    key: str
    section: Marked
    marks: Marked
    layout: Layout | None


def list_inputs(study: LoadedStudy, patterns: Mapping[str, Iterable[str]] | None = None) -> list[Input]:
    """`patterns` are, by key, what readers have looked for in folders."""
    problems, inputs = Problems(), []
    for key, section, marks, _ in sections_of(study):
        status, source = marks.status or "assumed", marks.source or ("" if marks.status else NOT_STATED)
        file = section.address if section.is_remote or isinstance(section, FileKeys) else None
        if what := MEMBER.join(filter(None, (file.path, file.member))) if file else _figures(section):
            with problems.gather(), located(f"{study.path.name}, {key}"):
                sought = tuple(sorted((patterns or {}).get(key, ())))
                checksums = checksums_of(study.files, file, sought) if file else {}
                inputs.append(
                    Input(
                        key=key, what=what, status=status, source=source, checksums=checksums, patterns=sought
                    )
                )
        if isinstance(section, Trade) and section.preset:
            inputs.append(_preset(key, section.preset))
    problems.raise_any()
    return inputs + _assumptions(study)


def _preset(key: str, name: str) -> Input:
    data = {"regions": "trade among Canada's provinces, 2021", "countries": "WIOD's trade, 2011"}[name]
    return Input(
        key=f"{key}.preset",
        what=f"preset = {name}",
        status="estimated",
        source=f"Fitted on {data}",
        checksums={STORED.name: checksum(STORED)},
    )


def addresses_of(study: LoadedStudy) -> dict[str, FileKeys]:
    """The file or folder of each key that has one."""
    return {each.key: address for each in sections_of(study) if (address := each.section.address)}


def _assumptions(study: LoadedStudy) -> list[Input]:
    """One for each of the scenarios' own assumptions, with the values that they give it."""
    values: dict[tuple[str, Status, str], dict[str, None]] = {}
    for each in study.scenarios:
        marks = (
            each.marks.status or "assumed",
            each.marks.source or ("" if each.marks.status else "The scenarios' own"),
        )
        for name, value in assumptions_of(each.scenario, study.keys.closure is not None):
            values.setdefault((name, *marks), {})[value] = None
    return [
        Input(
            key=f"scenarios.{name.replace(', ', '.')}",
            what=f"{name} = {listing(list(given), 4)}",
            status=status,
            source=source,
            checksums={},
        )
        for (name, status, source), given in values.items()
    ]


def sections_of(study: LoadedStudy) -> Iterator[Placed]:
    yield from _walk(study.keys, "", Marked(), None)
    # A sweep's scenarios share one plan.
    plans = {id(each.plan): each.plan for each in study.scenarios if each.plan}
    yield from _walk(list(plans.values()), "plans", Marked(), None)


def _walk(value: Any, key: str, inherited: Marked, layout: Layout | None) -> Iterator[Placed]:
    if isinstance(value, Marked):
        if value.status or value.source:
            inherited = Marked(status=value.status or inherited.status, source=value.source)
        yield Placed(key, value, inherited, layout)
    if isinstance(value, BaseModel):
        for name, field in type(value).model_fields.items():
            layout = next((each for each in field.metadata if isinstance(each, Layout)), None)
            yield from _walk(getattr(value, name), f"{key}.{name}".lstrip("."), inherited, layout)
    elif isinstance(value, list):
        for number, item in enumerate(value, 1):
            yield from _walk(item, f"{key}.{number}", inherited, layout)


def _figures(section: Marked) -> str:
    """The numbers that a section gives itself."""
    given = {
        name: value for name, value in section if name in section.model_fields_set and name != "rounding"
    }
    given |= given.pop("decays", {})
    given |= {f"border of {name}": value for name, value in given.pop("borders", {}).items()}
    return ", ".join(f"{name} = {value:g}" for name, value in given.items() if isinstance(value, float))


def checksums_of(files: Files, keys: FileKeys, patterns: Iterable[str] = ()) -> dict[str, str]:
    path = files.locate(keys.path)
    try:
        if not path.is_dir() and not path.is_file():
            raise InputError(missing(path, keys.path))
        paths = data_files(path, patterns) if path.is_dir() else [path]
        for file in paths:
            limits.require_within(file.name, file.stat().st_size, limits.FILE_BYTES, "bytes")
        found = {
            file.relative_to(path if path.is_dir() else path.parent).as_posix(): checksum(file)
            for file in paths
        }
    except OSError as error:
        raise InputError(f"{keys.path} cannot be read: {error.strerror}.") from None
    if keys.sha256 and list(found.values()) != [keys.sha256.lower()]:
        raise InputError(
            f"{keys.path} has the SHA-256 {listing(list(found.values()))}, not the one in the study. Check "
            f"why it changed."
        )
    return found
