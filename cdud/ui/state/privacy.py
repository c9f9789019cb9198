"""Who may see what is stored. Nothing here needs a running server until it is called."""

import ipaddress
import os
from collections.abc import Mapping
from urllib.parse import urlsplit

LOCAL_HOSTS = ["localhost", "127.0.0.1", "::1"]
ROOM_LIMIT = 500_000_000  # bytes that visitors can fill the store to
_PROXY_HEADERS = (
    "forwarded",
    "via",
    "x-forwarded",
    "x-real-ip",
    "x-original",
    "cf-",
    "true-client",
)


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def _host_of(authority: str) -> str | None:
    try:
        return urlsplit(f"//{authority}").hostname
    except ValueError:
        return None


def is_owner(address: str | None, headers: Mapping[str, str]) -> bool:
    """Whether a visit comes straight from this computer, to a server that no other can reach."""
    given = {name.lower(): value for name, value in headers.items()}
    host = given.get("host", "")
    # A proxy that adds no header of its own still passes on the address that the browser used.
    direct = given.get("origin", "").partition("://")[2] == host
    proxied = any(name.startswith(_PROXY_HEADERS) for name in given)
    return is_loopback(address) and is_loopback(_host_of(host)) and direct and not proxied


def allowed_hosts(address: str | None) -> list[str]:
    """On loopback, another Host name is a web page that has pointed its own name at us."""
    return list(dict.fromkeys([*LOCAL_HOSTS, str(address)])) if is_loopback(address) else []


def is_allowed(hosts: list[str], headers: Mapping[str, str]) -> bool:
    return not hosts or "Host" not in headers or _host_of(headers["Host"]) in hosts


def host_flags() -> list[str]:
    """For `cdud`, whose configuration listens on loopback unless the environment overrules it."""
    if "STREAMLIT_SERVER_ALLOWED_HOSTS" in os.environ:
        return []
    hosts = allowed_hosts(os.environ.get("STREAMLIT_SERVER_ADDRESS", "127.0.0.1"))
    return [f"--server.allowedHosts={host}" for host in hosts]
