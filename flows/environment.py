"""Prefect's environment. Its settings are read when it is imported, so this comes first."""

import os

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
LOOPBACK = "127.0.0.1,localhost,::1,0.0.0.0"


def prepare_environment() -> None:
    os.environ.update(NO_TELEMETRY)
    # Prefect's logs still reach its server. The terminal shows our progress, and an error once.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    bypass_proxy_on_loopback()


def bypass_proxy_on_loopback() -> None:
    """Prefect's clients know only no_proxy, so it is widened. Downloads go by what the user had set."""
    if not any(
        name.lower().endswith("_proxy") and name.lower() != "no_proxy" and value
        for name, value in os.environ.items()
    ):
        return
    from pipeline.files.proxies import USERS_NO_PROXY, keep_users_no_proxy

    exempt = os.environ.get("no_proxy", os.environ.get("NO_PROXY", ""))
    if exempt.endswith(LOOPBACK) and USERS_NO_PROXY in os.environ:
        return
    os.environ.pop(USERS_NO_PROXY, None)  # if there is one, the user has set no_proxy since
    keep_users_no_proxy()
    if exempt.strip() != "*":
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = f"{exempt},{LOOPBACK}".lstrip(",")
