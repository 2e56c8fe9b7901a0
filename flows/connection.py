"""Reaching the user's Prefect server, and saying why not without giving away a secret."""

from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

import httpx
from prefect import settings
from prefect.client.orchestration import get_client
from prefect.settings import get_current_settings, temporary_settings

from flows.environment import bypass_proxy_on_loopback

REFUSALS = (httpx.codes.UNAUTHORIZED, httpx.codes.FORBIDDEN)


def shown(url: str) -> str:
    """Without a user, password or query."""
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2], query="", fragment="").geturl()


def configured_server() -> str | None:
    """The address of the user's server, once it has answered and let us in."""
    bypass_proxy_on_loopback()  # a script may have set a proxy since it imported us
    if not (url := get_current_settings().api.url):
        return None
    no_retries = temporary_settings({settings.PREFECT_CLIENT_MAX_RETRIES: 0})
    try:
        with refusals_explained(), no_retries, get_client(sync_client=True) as client:
            client.read_flows(limit=1)  # the health check asks for no password
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        if isinstance(error, httpx.HTTPStatusError):
            fault = f"HTTP {error.response.status_code}"  # its text has the whole address
        else:
            fault = str(error) if isinstance(error, httpx.TransportError) else "it is not Prefect's API"
        raise ConnectionError(
            f"The Prefect server at {shown(url)} does not answer ({fault}). Start it, mend or unset "
            "PREFECT_API_URL, or run with --direct."
        ) from None
    return url


@contextmanager
def refusals_explained() -> Iterator[None]:
    """Prefect raises HTTP 401 and 403 as they are, or as the cause of another error."""
    try:
        yield
    except Exception as error:
        cause: BaseException | None = error
        while cause and not isinstance(cause, httpx.HTTPStatusError):
            cause = cause.__cause__
        if not (isinstance(cause, httpx.HTTPStatusError) and cause.response.status_code in REFUSALS):
            raise
        status, url = cause.response.status_code, shown(get_current_settings().api.url or "")
        raise PermissionError(
            f"The Prefect server at {url} refuses access (HTTP {status}, {httpx.codes.get_reason_phrase(status)}). "
            "Set PREFECT_API_AUTH_STRING to its user:password, or PREFECT_API_KEY to a key that may run flows."
        ) from None
