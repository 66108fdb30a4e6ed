"""Sets up and runs the tests. Further arguments go to pytest."""

import subprocess
import sys

import environment
from environment import BIN, ROOT


def main() -> int:
    environment.install("--editable", ".[tests,lint]")
    pytest = [BIN / "python", "-m", "pytest", "--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal"]
    return subprocess.run([*pytest, *sys.argv[1:]], cwd=ROOT, env=environment.variables()).returncode


if __name__ == "__main__":
    sys.exit(main())
