"""Sets up a virtual environment inside the clone, with the standard library alone."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BIN = ROOT / ".venv" / "bin"


def install(*requirements: str) -> None:
    """Put the package's requirements into ``.venv``."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("aiida-wulfric needs Python 3.11 or newer.")
    print("Installing into .venv ...", flush=True)
    if not _installed(*requirements):
        sys.exit("The installation failed. The cause is in the lines above.")


def variables() -> dict[str, str]:
    """The environment with ``.venv`` first on the PATH, and the data folder inside the clone."""
    path = os.pathsep.join([str(BIN), os.environ.get("PATH", "")])
    # The tests start Python many times, and each would compile the package anew.
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    return inherited | {"PATH": path, "XDG_DATA_HOME": str(ROOT / ".data")}


def _installed(*requirements: str) -> bool:
    """Install with uv, which is several times faster, and with pip where uv cannot reach the index."""
    own = BIN / "python"
    if not (BIN / "pip").exists() and not _runs(sys.executable, "-m", "venv", BIN.parent):
        return False
    pip = (own, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    uv = (
        BIN / "uv",
        "pip",
        "install",
        "--quiet",
        "--python",
        own,
        *(["--compile-bytecode"] if sys.dont_write_bytecode else []),
    )
    if not (BIN / "uv").exists():
        _runs(*pip, "uv", quiet=True)
    return _runs(*uv, *requirements, quiet=True) or _runs(*pip, *requirements)


def _runs(*command: str | Path, quiet: bool = False) -> bool:
    try:
        return subprocess.run(command, cwd=ROOT, stdin=subprocess.DEVNULL, capture_output=quiet).returncode == 0
    except OSError:
        return False
