"""Tells the dashboards that share one store apart, by a number that marks each one's process."""

import os

import psutil

_ID_BITS = 32  # the process's id; above it, the time of its start, since ids are given again
_TIME_MODULUS = 2**30  # seconds; the mark must fit SQLite's integers
_CLOCK_SLACK = 5  # seconds by which setting the clock may have moved that time


def _start_of(process: psutil.Process) -> int:
    return int(process.create_time()) % _TIME_MODULUS


def own_mark() -> int:
    return _start_of(psutil.Process()) << _ID_BITS | os.getpid()


def is_another_running(mark: int) -> bool:
    start, id_ = divmod(mark, 2**_ID_BITS)
    try:
        process = psutil.Process(id_)
        is_alive = process.status() != psutil.STATUS_ZOMBIE
        return id_ != os.getpid() and is_alive and abs(_start_of(process) - start) <= _CLOCK_SLACK
    except (psutil.Error, OverflowError):
        return False
