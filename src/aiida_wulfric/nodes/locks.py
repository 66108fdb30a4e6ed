"""Makes "look whether it is there, then create it" one step for all the commands that run at once.

The locks are on files in AiiDA's configuration folder. So they hold before there is a database, for any
database, and across commits, and the system frees them when their process dies.
"""

import contextlib
import fcntl
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from aiida.common.exceptions import LockedProfileError
from aiida.manage import get_manager
from aiida.manage.configuration import get_config_path

_PATIENCE = 600  # seconds: the longest honest wait is for the registration of SSSP, which takes under a minute
_RETRY = 0.005  # seconds: less than a batch leaves the lock free between two of its inputs


class _Held(threading.local):
    def __init__(self) -> None:
        self.files: dict[str, IO[str]] = {}


_held = _Held()


def configuration_lock() -> contextlib.AbstractContextManager[None]:
    """The lock under which a profile is made."""
    return _locked("configuration")


def profile_lock() -> contextlib.AbstractContextManager[None]:
    """The lock of the loaded profile. It may be nested. Take it before a transaction, and never inside one."""
    return _locked(_profile_lock_name())


def release_profile_lock() -> None:
    """Let other commands go on before the block ends, if this thread holds the lock."""
    _release(_profile_lock_name())


def runs_folder() -> Path:
    """Where each work chain that runs in a terminal has a file, whose lock it holds."""
    folder = Path(get_config_path()).parent / "wulfric-runs" / get_manager().load_profile().uuid
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _profile_lock_name() -> str:
    return f"profile-{get_manager().load_profile().name}"


@contextlib.contextmanager
def _locked(name: str) -> Iterator[None]:
    if name in _held.files:
        yield
        return
    folder = Path(get_config_path()).parent / "wulfric-locks"
    folder.mkdir(exist_ok=True)
    with (folder / name).open("w") as file:
        _acquire(file)
        _held.files[name] = file
        try:
            yield
        finally:
            _release(name)


def _acquire(file: IO[str]) -> None:
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        with contextlib.suppress(BlockingIOError):
            return fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        time.sleep(_RETRY)
    raise LockedProfileError(f"Another command has held {file.name} for {_PATIENCE} seconds. Is it suspended?")


def _release(name: str) -> None:
    if file := _held.files.pop(name, None):
        fcntl.flock(file, fcntl.LOCK_UN)
