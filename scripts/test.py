"""Sets up and runs the tests. Further arguments go to pytest."""

import os
import subprocess
import sys

import environment
from environment import BIN, ROOT


def main() -> int:
    environment.install("--editable", ".[tests,lint]")
    workers = min((os.cpu_count() or 1) + 1, 4)  # one more than the cores, since many tests wait for a job
    pytest = [BIN / "python", "-m", "pytest", f"--numprocesses={workers}", "--dist=worksteal"]
    return subprocess.run([*pytest, *sys.argv[1:]], cwd=ROOT, env=environment.variables()).returncode


if __name__ == "__main__":
    sys.exit(main())
