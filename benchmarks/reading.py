"""Times what a file's format costs: in one command beside a CIF, and in a batch beside POSCARs."""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import inputs
import numpy as np

from aiida_wulfric import Crystal, band_path, standardize, write_crystal
from aiida_wulfric.formats.exports import export_files
from aiida_wulfric.formats.structures.units import BOHR

COMMAND = Path(sys.executable).with_name("aiida-wulfric")
STEPS = 20  # of each made-up relaxation
ITERATIONS = "     iteration #  1     ecut=    30.00 Ry     beta= 0.70\n" * 200  # 11 kB a step, as in a small run


def seconds(*arguments: object, folder: Path) -> float:
    """The processor time of a command and of the processes that it waits for, with its profile in this folder."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = {**os.environ, "AIIDA_PATH": str(folder)}
    subprocess.run([COMMAND, *map(str, arguments)], env=environment, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def row(vector: np.ndarray) -> str:
    return " ".join(f"{value:14.10f}" for value in vector)


def pw_output(crystal: Crystal) -> str:
    """What pw.x prints in a relaxation that ends at this crystal, with a unit of length of 1 Bohr."""
    sites = list(zip(crystal.kinds, crystal.positions, strict=True))
    cell = crystal.cell / BOHR
    summary = [
        "     Program PWSCF v.7.5 starts",
        "     lattice parameter (alat)  = 1.0000 a.u.",
        f"     number of atoms/cell      = {len(sites)}",
        "     crystal axes: (cart. coord. in units of alat)",
        *(f"     a({number}) = ( {row(vector)} )" for number, vector in enumerate(cell, 1)),
        "     site n.     atom                  positions (alat units)",
        *(f"     {n} {kind} tau({n}) = ( {row(position @ cell)} )" for n, (kind, position) in enumerate(sites, 1)),
    ]
    step = [ITERATIONS, "ATOMIC_POSITIONS (crystal)", *(f"{kind} {row(position)}" for kind, position in sites)]
    return "\n".join([*summary, *step * STEPS, "     bfgs converged", "   JOB DONE.\n"])


def one_command(folder: Path, rounds: int) -> None:
    """The best of some rounds, in each of which every format has its turn."""
    silicon = inputs.silicon(1)
    files = [folder / name for name in ("Si.cif", "POSCAR", "Si.xyz", "pw.in", "pw.out")]
    for file in files[:3]:
        write_crystal(silicon, file)
    files[3].write_text(export_files(band_path(standardize(silicon), cell="input"), "qe")["pw.in"])
    files[4].write_text(pw_output(silicon))
    best = np.min(
        [[seconds("kpath", "--dry-run", file, folder=folder) for file in files] for _ in range(rounds)], axis=0
    )
    for file, time in zip(files, best, strict=True):
        print(f"kpath --dry-run {file.name:<8}{time:6.2f} s, {time / best[0]:.2f} times a CIF's", flush=True)


def batches(folder: Path, count: int) -> None:
    """The same crystals in each format, each time into a profile of its own."""
    writers = {
        "vasp": write_crystal,
        "out": lambda crystal, file: file.write_text(pw_output(crystal)),
        "xsf": write_crystal,
    }
    crystals, times = inputs.generated(count), {}
    for ending, write in writers.items():
        (files := folder / ending / "files").mkdir(parents=True)
        for number, crystal in enumerate(crystals):
            write(crystal, files / f"{number}.{ending}")
        seconds("kpath", files / f"0.{ending}", folder=files.parent)  # makes the profile
        times[ending] = seconds("batch", files, "--into", "all", folder=files.parent)
        ratio = times[ending] / times["vasp"]
        print(f"batch of {count} *.{ending:<5}{times[ending]:6.1f} s, {ratio:.2f} times the POSCARs'", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="any of command and batch; by default both")
    parser.add_argument("--rounds", type=int, default=3, help="of each command")
    parser.add_argument("--count", type=int, default=200, help="of the files in a batch")
    arguments = parser.parse_args()
    parts = arguments.parts or ["command", "batch"]
    with tempfile.TemporaryDirectory() as folder:
        if "command" in parts:
            one_command(Path(folder), arguments.rounds)
        if "batch" in parts:
            batches(Path(folder), arguments.count)


if __name__ == "__main__":
    main()
