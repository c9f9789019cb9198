"""The dashboard, told that it listens on every address, while it listens on loopback alone."""

import runpy
import socket

bind = socket.socket.bind


def bind_to_loopback(self, address):
    host, *rest = address
    loopback = "::1" if self.family == socket.AF_INET6 else "127.0.0.1"
    bind(self, (loopback if host in ("", "0.0.0.0", "::") else host, *rest))


if __name__ == "__main__":
    socket.socket.bind = bind_to_loopback
    runpy.run_module("cdud", run_name="__main__")
