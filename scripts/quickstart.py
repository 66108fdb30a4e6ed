"""Sets everything up, and computes the band structure of silicon. All that it makes stays inside the clone."""

import shlex
import subprocess
import sys

import environment
from environment import BIN, ROOT

FOLDER = ROOT / "quickstart"
COMMANDS = (
    "setup",
    "bands examples/Si.cif --protocol fast --distance 0.05 --projections --dos --output quickstart/silicon.png --force",
)


def main() -> int:
    environment.install("--editable", ".[qe]")
    FOLDER.mkdir(exist_ok=True)
    variables = environment.variables() | {"AIIDA_PATH": str(FOLDER)}
    for command in COMMANDS:
        print("\n$ aiida-wulfric", command, flush=True)
        if status := subprocess.run([BIN / "aiida-wulfric", *shlex.split(command)], cwd=ROOT, env=variables).returncode:
            return status
    print("\nTo go on with this profile:\n  source .venv/bin/activate\n  export AIIDA_PATH=$PWD/quickstart")
    return 0


if __name__ == "__main__":
    sys.exit(main())
