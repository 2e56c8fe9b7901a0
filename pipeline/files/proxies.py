"""The proxy that the user's environment asks for."""

import os
import urllib.request

import httpx

from mrio.errors import InputError

# Whoever widens no_proxy for purposes of its own first keeps the user's value here, even an empty one.
USERS_NO_PROXY = "MRIO_USERS_NO_PROXY"


def keep_users_no_proxy() -> None:
    """Call this before changing no_proxy. Downloads, also in child processes, then go by what it was."""
    os.environ.setdefault(USERS_NO_PROXY, urllib.request.getproxies().get("no", ""))


def proxies() -> dict[str, str]:
    """By scheme."""
    found = urllib.request.getproxies()
    given = {scheme: found.get(scheme) or found.get("all") for scheme in ("http", "https")}
    return {scheme: each if "://" in each else f"http://{each}" for scheme, each in given.items() if each}


def proxy_for(url: httpx.URL) -> str | None:
    exempt = os.environ.get(USERS_NO_PROXY, urllib.request.getproxies().get("no", ""))
    port = url.port or {"http": 80, "https": 443}.get(url.scheme)
    for entry in filter(None, map(str.strip, exempt.lower().split(","))):
        name = entry.removeprefix(f"{url.scheme}://").lstrip("*.").replace("[", "").replace("]", "")
        if entry == "*" or any(f".{each}".endswith(f".{name}") for each in (url.host, f"{url.host}:{port}")):
            return None
    return proxies().get(url.scheme)


class UsersRoute(httpx.BaseTransport):
    """Chooses anew for each request, as a redirect may lead to a host with another route."""

    def __init__(self) -> None:
        self.routes: dict[str | None, httpx.HTTPTransport] = {}

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        if (proxy := proxy_for(request.url)) not in self.routes:
            try:
                self.routes[proxy] = httpx.HTTPTransport(proxy=httpx.Proxy(proxy) if proxy else None)
            except (ValueError, ImportError, httpx.InvalidURL):
                raise InputError(
                    f"The proxy in {request.url.scheme}_proxy or all_proxy cannot be used. Write it as "
                    "http://user:password@host:port, with any / ? # or @ in the password percent-encoded."
                ) from None
        return self.routes[proxy].handle_request(request)

    def close(self) -> None:
        for route in self.routes.values():
            route.close()
