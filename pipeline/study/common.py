"""Keys that many sections of a study share."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

Status = Literal["published", "estimated", "assumed"]
STRICT = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


def _no_control_characters(text: str) -> str:
    if any(character < " " for character in text):
        raise ValueError("it holds a control character. In a Windows path, write / in place of \\")
    return text


Text = Annotated[str, Field(min_length=1), AfterValidator(_no_control_characters)]
Year = Annotated[int, Field(ge=1000, le=9999)]
Reliability = Annotated[float, Field(gt=0, le=1)]


class Section(BaseModel):
    model_config = ConfigDict(**STRICT, frozen=True, defer_build=True)


class Marked(Section):
    """How solid an input is, and where it comes from. Files take these from their section."""

    status: Status | None = None
    source: str = ""


class Decoding(Section):
    """How files are written, where they do not show it themselves."""

    encoding: Text | None = None
    decimal: Literal[".", ","] | None = None
    zeros: list[str] | None = None


class FileKeys(Marked, Decoding):
    path: Text
    sheet: str | None = None
    columns: dict[str, Text] = Field(default_factory=dict)
    year: Year | None = None
    unit: Text | None = None
    factor: Annotated[float, Field(gt=0)] | None = None
    sha256: Annotated[str, Field(pattern="^[0-9a-fA-F]{64}$")] | None = None

    @property
    def is_url(self) -> bool:
        return self.path.lower().startswith(("http://", "https://"))


def _path_alone(value: Any) -> Any:
    return {"path": value} if isinstance(value, str) else value


File = Annotated[FileKeys, BeforeValidator(_path_alone)]
