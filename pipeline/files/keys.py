"""What a section of keys is made of, and the keys that name a file."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from mrio.labels import listing
from pipeline.files.http import download_file
from pipeline.files.redaction import redacted_header
from pipeline.files.secrets import put_away

Status = Literal["published", "estimated", "assumed"]
STRICT = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


def key(meaning: str, default: Any = ..., **bounds: Any) -> Any:
    """A key of a section, which is required if it has no default. The manual shows its meaning."""
    return Field(default, description=meaning, **bounds)


def _no_control_characters(text: str) -> str:
    if any(character < " " for character in text):
        raise ValueError("it holds a control character. In a Windows path, write / in place of \\")
    return text


Text = Annotated[str, Field(min_length=1), AfterValidator(_no_control_characters)]
Year = Annotated[int, Field(ge=1000, le=9999)]
Reliability = Annotated[float, Field(gt=0, le=1)]


class Section(BaseModel):
    model_config = ConfigDict(**STRICT, frozen=True, defer_build=True)


class Record(BaseModel):
    """What is stored of a run. Keys that a later release adds within the same format are ignored."""

    model_config = ConfigDict(frozen=True, extra="ignore", defer_build=True)


class Marked(Section):
    """How solid an input is, and where it comes from. Files take these from their section."""

    status: Status | None = key("How solid the figures are. Without it, they count as assumed", None)
    source: str = key("Where they come from", "")

    @property
    def address(self) -> "FileKeys | None":
        """The file or folder that the section itself stands for."""
        return None

    @property
    def is_remote(self) -> bool:
        return False

    def download(self, folder: Path, with_income: bool) -> None:
        """Fetch a remote section's files into `folder`."""
        raise NotImplementedError


SECRETS = 'What `{key}` in the address or a header stands for, as `{ key = "env:NAME" }` or `"block:name"`'
HEADERS = 'Sent with a download, as `{ Authorization = "Bearer {key}" }`'


def hide_address(section: Marked, name: str) -> None:
    """Leaves a section that has just been checked with only the redacted form of its address and headers."""
    keys = vars(section)
    if (keys["headers"] or keys["secrets"]) and not section.is_remote:
        raise ValueError("nothing is downloaded here, so headers and secrets would do nothing. Remove them")
    keys[name] = put_away(keys[name], keys["headers"], keys["secrets"])
    keys["headers"] = {each: redacted_header(each, value) for each, value in keys["headers"].items()}


class Decoding(Section):
    """How files are written, where they do not show it themselves."""

    encoding: Text | None = key("The code page of text that is not Unicode. By default `cp1252`", None)
    decimal: Literal[".", ","] | None = key("The decimal mark. By default it is read from the file", None)
    zeros: list[str] | None = key('Marks that mean zero, as `["-"]`', None)


class FileKeys(Marked, Decoding):
    """A file is given as a path, or as a table of these keys."""

    path: Text = key("Relative to the study; or `data:` and a path under `--data` or `MRIO_DATA`; or a URL")
    member: Text | None = key(
        "The file or folder in a zip, by name or pattern. By default the one that fits", None
    )
    sheet: str | None = key("The sheet of a workbook. By default the one that fits", None)
    columns: dict[str, Text] = key('The file\'s own header for a column, as `{ region = "State" }`', {})
    year: Year | None = key("The year of the file's money, if not that of the tables", None)
    unit: Text | None = key("The unit of its money, if not that of the tables", None)
    factor: float | None = key("Multiplies its money. Needed for another year or currency", None, gt=0)
    sha256: str | None = key("The checksum that a single file must have", None, pattern="^[0-9a-fA-F]{64}$")
    secrets: dict[str, str] = key(SECRETS, {})
    headers: dict[str, str] = key(HEADERS, {})

    # The keys that would do nothing for this kind of file. To ignore them would mislead.
    IDLE: ClassVar[tuple[str, ...]] = ("factor", "unit", "year")

    @model_validator(mode="after")
    def _refuse_idle_keys(self) -> Self:
        if given := [name for name in self.IDLE if name in self.model_fields_set]:
            raise ValueError(
                f"this file is read as it stands, so {listing(given)} would do nothing. Change the file itself"
            )
        return self

    @model_validator(mode="after")
    def _hide_address(self) -> Self:
        hide_address(self, "path")
        return self

    @property
    def address(self) -> "FileKeys":
        return self

    @property
    def is_remote(self) -> bool:
        return self.path.lower().startswith(("http://", "https://"))

    def download(self, folder: Path, with_income: bool) -> None:
        download_file(self.path, folder)


class MoneyKeys(FileKeys):
    IDLE = ()


class GridKeys(FileKeys):
    IDLE = ("columns", *FileKeys.IDLE)


PATH_ALONE = BeforeValidator(lambda value: {"path": value} if isinstance(value, str) else value)
File = Annotated[FileKeys, PATH_ALONE]
MoneyFile = Annotated[MoneyKeys, PATH_ALONE]
GridFile = Annotated[GridKeys, PATH_ALONE]
