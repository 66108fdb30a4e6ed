"""Times `bands`: beside the last release, and with the weights of orbitals as the cell grows. Run `setup` first."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from aiida_wulfric import Crystal, lattice, write_crystal
from aiida_wulfric.espresso.download import ESPRESSO, SSSP, default_prefix

sys.path.insert(0, str(Path(__file__).parent.parent / "scripts"))
import release

PHYSICS = ["--pseudos", SSSP.place(default_prefix()) / "efficiency", "--cutoff", 30, "--protocol", "fast"]
COSTS = """
import json, sys, aiida
from aiida import orm
aiida.load_profile()
run = orm.load_node(sys.argv[1])
weights, job = run.outputs.projections, run.outputs.projections.creator
print(json.dumps({
    "shape": weights.get_shape("weights"),
    "bytes": sum(len(node.base.repository.get_object_content(name, "rb"))
                 for node in (job, *job.base.links.get_outgoing().all_nodes())
                 for name in map(str, node.base.repository.glob()) if "." in name.lstrip(".")),
    "seconds": (job.mtime - job.ctime).total_seconds(),
}))
"""


class Profile:
    """A new AiiDA profile in a folder, with the pw.x of `setup` on one core."""

    def __init__(self, folder: Path, source: Path | None = None) -> None:
        self.folder = Path(tempfile.mkdtemp(dir=folder))
        (self.folder / "pw.x").symlink_to(ESPRESSO.place(default_prefix()))
        path = os.pathsep.join([str(self.folder), os.environ["PATH"]])
        self.variables = {**os.environ, "AIIDA_PATH": str(self.folder), "PATH": path, "OMP_NUM_THREADS": "1"}
        self.variables.pop("PYTHONDONTWRITEBYTECODE", None)
        if source is not None:
            self.variables["PYTHONPATH"] = str(source)

    def python(self, *arguments: object) -> dict:
        command = [sys.executable, *map(str, arguments)]
        return json.loads(subprocess.check_output(command, cwd=self.folder, env=self.variables, stderr=subprocess.PIPE))

    def wulfric(self, *arguments: object) -> dict:
        return self.python("-m", "aiida_wulfric.cli", *arguments, "--json")


def cost(folder: Path, rounds: int) -> None:
    """The wall time of the whole command for silicon, in a profile that has computed nothing."""
    silicon, old = release.ROOT / "examples" / "Si.cif", release.unpacked(folder / "release")
    cases = {"the release": (old, []), "the zone": (None, []), "--gap path": (None, ["--gap", "path"])}
    times: dict[str, list[float]] = {name: [] for name in cases}
    for _ in range(rounds):
        for name, (source, flags) in cases.items():
            profile = Profile(folder, source)
            profile.wulfric("kpath", silicon)  # makes the profile
            start = time.perf_counter()
            profile.wulfric("bands", silicon, *PHYSICS, *flags)
            times[name].append(time.perf_counter() - start)
    for name, seconds in times.items():
        print(f"{name:<12}{min(seconds):6.1f} s{min(seconds) / min(times['the release']):6.2f} times the release's")


def weights(folder: Path) -> None:
    """The job of projwfc.x and what it stores, for silicon's primitive cell and one of eight times its size."""
    print("atoms  k-points  bands  orbitals  seconds  stored  for each k-point, band and orbital")
    for repeats in (1, 2):
        profile, cells = Profile(folder), np.indices([repeats] * 3).reshape(3, -1).T
        positions = np.vstack([cells, cells + 0.25]) / repeats
        write_crystal(
            Crystal(lattice.FCC(5.431 * repeats), positions, ["Si"] * len(positions)), folder / "Si.vasp", force=True
        )
        flags = ["--cell", "input", "--path", "G-X", "--count", 11, "--gap", "path", "--projections"]
        run = profile.wulfric("bands", folder / "Si.vasp", *PHYSICS, *flags)["nodes"]["process"]
        found = profile.python("-c", COSTS, run)
        (_, kpoints, bands, _), orbitals = found["shape"], 4 * len(positions)  # 3s and 3p
        size, seconds = kpoints * bands * orbitals, found["seconds"]
        print(
            f"{len(positions):5}{kpoints:10}{bands:7}{orbitals:10}{seconds:9.1f}{found['bytes'] / 1000:5.0f} kB"
            f"{1000 * seconds / size:7.2f} ms and {found['bytes'] / size:.2f} bytes"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="cost or weights; by default both")
    parser.add_argument("--rounds", type=int, default=2, help="of which the fastest counts")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if "cost" in (parts := arguments.parts or ["cost", "weights"]):
            cost(Path(folder), arguments.rounds)
        if "weights" in parts:
            weights(Path(folder))


if __name__ == "__main__":
    main()
