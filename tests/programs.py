"""Other programs that tests hold our files against."""

import os
import shutil
from contextlib import contextmanager, suppress

import psutil
import pytest


def libreoffice(folder):
    """The start of a command that runs LibreOffice with a profile of its own in the folder."""
    if not (program := shutil.which("soffice")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("LibreOffice is not installed.")
    return [program, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]


def assert_listens_on_loopback_alone(pid=None):
    """Of a process and its children; by default this one."""
    parent = psutil.Process(pid)
    addresses = set()
    for process in [parent, *parent.children(recursive=True)]:
        with suppress(psutil.NoSuchProcess):
            lines = process.net_connections("tcp")
            addresses |= {line.laddr.ip for line in lines if line.status == psutil.CONN_LISTEN}
    assert addresses and addresses <= {"127.0.0.1", "::1"}


@contextmanager
def local_cluster(**options):
    """Without an address for its status page, Dask would serve that to the whole network."""
    from distributed import LocalCluster

    addresses = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **addresses, **options) as cluster:
        assert_listens_on_loopback_alone()
        yield cluster
