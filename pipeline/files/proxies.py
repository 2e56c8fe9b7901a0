"""The proxy that the user's environment asks for."""

import os
import urllib.request

import httpx

# Whoever widens no_proxy for purposes of its own first keeps the user's value here, even an empty one.
USERS_NO_PROXY = "MRIO_USERS_NO_PROXY"


def keep_users_no_proxy() -> None:
    """Call this before changing no_proxy. Downloads, also in child processes, then go by what it was."""
    os.environ.setdefault(USERS_NO_PROXY, urllib.request.getproxies().get("no", ""))


def proxy_for(url: httpx.URL) -> str | None:
    proxies = urllib.request.getproxies()
    exempt = os.environ.get(USERS_NO_PROXY, proxies.get("no", ""))
    if urllib.request.proxy_bypass_environment(url.netloc.decode(), {"no": exempt}):  # type: ignore[attr-defined]
        return None
    proxy = proxies.get(url.scheme) or proxies.get("all")
    return proxy if not proxy or "://" in proxy else f"http://{proxy}"
