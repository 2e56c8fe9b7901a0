"""The command line and the Prefect flows.

The three flows named here are public, as docs/reference/python-api.md describes them. The modules below are not.
The flows load when first asked for, so that the command line starts without Prefect.
"""

from typing import TYPE_CHECKING, Any

from flows.environment import prepare_environment
from flows.secret_blocks import read_secret_block
from pipeline.files.secrets import read_blocks_with

prepare_environment()
read_blocks_with(read_secret_block)

__all__ = ["run_impacts", "run_study", "update_tables"]

if TYPE_CHECKING:
    from flows.public import run_impacts, run_study, update_tables
else:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from flows import public

        return getattr(public, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
