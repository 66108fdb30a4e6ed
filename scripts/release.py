"""The last release, out of the repository's history, for the tests and benchmarks that run it beside today's code."""

import configparser
import io
import subprocess
import tarfile
import tomllib
from pathlib import Path

COMMIT = "df4fcdd"
ROOT = Path(__file__).resolve().parent.parent


def unpacked(folder: Path) -> Path:
    """A folder that, at the front of PYTHONPATH, puts the release and its entry points in place of ours."""
    archive = subprocess.check_output(["git", "archive", COMMIT, "src", "pyproject.toml"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    entry_points = configparser.ConfigParser()
    entry_points.read_dict(tomllib.loads((folder / "pyproject.toml").read_text())["project"]["entry-points"])
    metadata = folder / "src" / "aiida_wulfric-0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: aiida-wulfric\nVersion: 0\n")
    with (metadata / "entry_points.txt").open("w") as file:
        entry_points.write(file)
    return folder / "src"
