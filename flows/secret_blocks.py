"""Secrets from Prefect's Secret blocks. Prefect is imported only when a study asks for one."""

from contextlib import ExitStack

from mrio.errors import InputError


def read_secret_block(name: str) -> str:
    from prefect.blocks.system import Secret
    from prefect.exceptions import ObjectNotFound
    from prefect.settings import get_current_settings

    from flows.embedded import prefect_server
    from pipeline.runner import Runner

    with ExitStack() as stack:
        if not get_current_settings().api.url:
            stack.enter_context(prefect_server(Runner().progress, []))
        try:
            value = Secret.load(name, _sync=True).get()  # type: ignore[call-arg, union-attr]
        except Exception as error:
            if isinstance(error.__cause__, ObjectNotFound):
                raise InputError(
                    "There is none of that name. Create it, or set PREFECT_API_URL to the server that has it."
                ) from None
            # The error's own words may quote the block, or the server's address with its password.
            raise InputError(
                f"Prefect did not give it ({type(error).__name__}). Check PREFECT_API_URL and its credentials."
            ) from None
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError("It holds something other than text. Save the secret alone in it, as text.")
    return str(value)
