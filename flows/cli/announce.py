"""Telling the user's Prefect server, if there is one, that a command has moved a study's latest run."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any

from flows import terminal


def announcing(command: Callable[..., None]) -> Callable[..., None]:
    """For a command that takes `study` and `out`."""

    @wraps(command)
    def announced(*, study: Path, out: Path, **others: Any) -> None:
        if not _may_have_server():
            return command(study=study, out=out, **others)
        from pipeline.store.store import Store
        from pipeline.study.load import study_name

        store = Store(out, name := study_name(study))
        before = store.latest_id()
        command(study=study, out=out, **others)
        if (run := store.latest_id()) and run != before:
            _announce(out, name, run, command.__name__)
        return None

    return announced


def _may_have_server() -> bool:
    """A look at the places that Prefect reads, as importing it takes seconds."""
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    profiles = Path(os.environ.get("PREFECT_PROFILES_PATH", home / "profiles.toml")).expanduser()
    for path in (profiles, Path(".env"), Path("pyproject.toml")):
        with suppress(OSError):
            if any(sign in path.read_bytes().lower() for sign in (b"prefect_api_url", b"tool.prefect")):
                return True
    return bool(os.environ.get("PREFECT_API_URL")) or Path("prefect.toml").exists()


def _announce(out: Path, study: str, run: str, cause: str) -> None:
    from prefect.events.worker import EventsWorker

    from flows import events
    from flows.connection import configured_server
    from flows.embedded import DRAIN_SECONDS

    try:
        if configured_server():
            events.emit([events.LATEST, events.TABLES], out, study, run, cause)
            EventsWorker.drain_all(timeout=DRAIN_SECONDS)
    except OSError as error:
        terminal.complain(f"Warning: the latest run has moved, but what waits for it was not told. {error}")
