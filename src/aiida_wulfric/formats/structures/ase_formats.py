"""The other formats, which ASE reads.

Those readers trust their input: a wrong count takes all memory, and a cut file can loop for ever. So they
run in a process of their own, which has limits, and an empty folder in which to look for other files.
"""

import atexit
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.ase_gaps import checked_text
from aiida_wulfric.formats.structures.source import FORMAT_OPTION, Source

_WAIT = 60  # seconds. The process limits its own processor time more tightly, where the system lets it.


class _Server:
    """The process that has imported ASE, which takes a second. It is kept for the next file, and forks for each."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._owner = 0  # a fork of this program must not share the pipes
        self._lock = threading.Lock()
        atexit.register(self._stop)

    def serve(self, folder: Path) -> None:
        """Have the request in a folder answered. The answer is missing if the reader was stopped."""
        with self._lock:
            if self._process is None or self._owner != os.getpid() or self._process.poll() is not None:
                self._stop()
                self._process, self._owner = _started(), os.getpid()
            assert self._process.stdin and self._process.stdout
            timer = threading.Timer(_WAIT, self._process.kill)
            timer.start()
            reply = ""
            try:
                print(json.dumps(str(folder)), file=self._process.stdin, flush=True)
                reply = self._process.stdout.readline()
            finally:
                timer.cancel()
                if not reply:  # it has ended, or we were interrupted and its reply would be taken for the next one's
                    self._stop()

    def _stop(self) -> None:
        if self._process is not None and self._owner == os.getpid():
            with contextlib.suppress(OSError), self._process:
                self._process.kill()
        self._process = None


_SERVER = _Server()


def read_with_ase(source: Source, format: str) -> Crystal:
    """The crystal in a file of this ASE format."""
    answer = json.loads(_answer(source, format))
    if "refusal" in answer:
        raise WulfricError(answer["refusal"])
    source.doubts.extend(answer["doubts"])
    if format != "traj":  # which is ASE's own
        source.doubts.append(
            f"The format {format} is read by ASE, and we have not checked that against its specification. "
            "Compare the cell and the atoms with the file."
        )
    return Crystal(**answer["crystal"])


def _answer(source: Source, format: str) -> str:
    request = {"format": format, "block": source.block, "elements": source.elements, "pbc": source.pbc}
    content = source.content if format == "traj" else checked_text(source, format).encode()
    try:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name).absolute()
            (folder / "structure").write_bytes(content)
            (folder / "request.json").write_text(json.dumps(request))
            _SERVER.serve(folder)
            if (folder / "answer.json").exists():
                return (folder / "answer.json").read_text()
    except OSError as error:
        raise WulfricError(f"Cannot start ASE's reader in a temporary folder: {error.strerror}.") from None
    raise WulfricError(
        f"ASE did not finish reading this as {format} within its time and memory. The file may be cut "
        f"short. If it has another format, pass {FORMAT_OPTION}."
    )


def _started() -> "subprocess.Popen[str]":
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path if entry),
        "PATH": "",  # ASE would otherwise start CASTEP to ask for its keywords
        "OPENBLAS_NUM_THREADS": "1",  # each thread reserves memory, which counts against the limit
    }
    return subprocess.Popen(
        [sys.executable, "-P", "-m", f"{__package__}.ase_process"],  # -P: import nothing from the current folder
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
        text=True,
    )
