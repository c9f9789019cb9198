"""Who may see what is stored. Nothing here needs a running server until it is called."""

import ipaddress
import os
import socket
from collections.abc import Mapping
from urllib.parse import urlsplit

import psutil

LOCAL_HOSTS = ["localhost", "127.0.0.1", "::1"]
ROOM_LIMIT = 500_000_000  # bytes that visitors can fill the store to
SHARING_COMMAND = "python run.py --address 0.0.0.0"
USUAL_URL = "http://localhost:8501/"
_EVERY_ADDRESS = (None, "", "0.0.0.0", "::")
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


def _network_addresses() -> list[str]:
    """This computer's own, on the networks that it is connected to."""
    connected = {name for name, state in psutil.net_if_stats().items() if state.isup}
    addresses = [
        ipaddress.ip_address(one.address)
        for name, listed in psutil.net_if_addrs().items()
        for one in listed
        if name in connected and one.family == socket.AF_INET
    ]
    return [str(one) for one in addresses if not one.is_loopback and not one.is_link_local]


def urls_for_others(url: str, address: str | None) -> list[str]:
    """How other computers can open the page at `url`, of a server that listens at `address`."""
    parts = urlsplit(url)
    if parts.hostname not in _EVERY_ADDRESS and not is_loopback(parts.hostname):
        return [url]
    if address not in _EVERY_ADDRESS:
        return []
    port = f":{parts.port}" if parts.port else ""
    return [parts._replace(netloc=host + port).geturl() for host in _network_addresses()]


def allowed_hosts(address: str | None) -> list[str]:
    """On loopback, another Host name is a web page that has pointed its own name at us."""
    return list(dict.fromkeys([*LOCAL_HOSTS, str(address)])) if is_loopback(address) else []


def is_allowed(hosts: list[str], headers: Mapping[str, str]) -> bool:
    return not hosts or "Host" not in headers or _host_of(headers["Host"]) in hosts


def host_flags(address: str | None = None) -> list[str]:
    """For `cdud`, whose configuration listens on loopback unless it is told otherwise."""
    if "STREAMLIT_SERVER_ALLOWED_HOSTS" in os.environ:
        return []
    hosts = allowed_hosts(address or os.environ.get("STREAMLIT_SERVER_ADDRESS", "127.0.0.1"))
    return [f"--server.allowedHosts={host}" for host in hosts]
