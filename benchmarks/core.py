"""Times the way from plain arrays to explicit k-points, beside seekpath, wulfric and pymatgen in one run."""

import argparse
import os
import resource
import subprocess
import sys
import time
import warnings
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"  # before NumPy is imported: its idle threads would count as processor time

import inputs
import numpy as np
import seekpath
import wulfric
from pymatgen.core import Structure
from pymatgen.symmetry.kpath import KPathSetyawanCurtarolo

from aiida_wulfric import Crystal, band_path, standardize

SYMPREC = 1e-3


def ours(cell, positions, kinds, _):
    band_path(standardize(Crystal(cell, positions, kinds), symprec=SYMPREC)).sample()


def with_seekpath(cell, positions, _, numbers):
    seekpath.get_explicit_k_path((cell, positions, numbers), symprec=SYMPREC)


def with_wulfric(cell, positions, kinds, numbers):
    atoms = {"names": list(kinds), "positions": positions, "spglib_types": list(numbers + 1)}
    data = wulfric.get_spglib_data(cell, atoms, spglib_symprec=SYMPREC)
    wulfric.kpoints.get_path_and_points(cell, atoms, data, convention="SC")


def with_pymatgen(cell, positions, kinds, _):
    KPathSetyawanCurtarolo(Structure(cell, kinds, positions), symprec=SYMPREC).get_kpoints(40)


def seconds_each(tools, crystals, rounds):
    """For each tool, the mean over the crystals of its least CPU time, and on how many it raised."""
    best, raised = np.full((len(tools), len(crystals)), np.inf), np.zeros((len(tools), len(crystals)), dtype=bool)
    for _ in range(rounds):
        for row, tool in enumerate(tools):
            for column, crystal in enumerate(crystals):
                numbers = np.unique(crystal.kinds, return_inverse=True)[1]
                start = time.process_time()
                try:
                    tool(crystal.cell, crystal.positions, crystal.kinds, numbers)
                except Exception:
                    raised[row, column] = True
                best[row, column] = min(best[row, column], time.process_time() - start)
    return best.mean(axis=1), raised.sum(axis=1)


def compare(name, crystals, peers, rounds):
    times, raised = seconds_each([ours, *peers], crystals, rounds)
    assert not raised[0]
    ratios = (
        f"{time / times[0]:.1f}× {peer.__name__[5:]}" + (f" ({count} raised)" if count else "")
        for peer, time, count in zip(peers, times[1:], raised[1:], strict=True)
    )
    print(f"{name:<38}{1000 * times[0]:9.2f} ms  ", ", ".join(ratios), flush=True)


def start_up(*command):
    def once():
        start = time.perf_counter()
        subprocess.run([sys.executable, *command], check=True, capture_output=True)
        return time.perf_counter() - start

    return min(once() for _ in range(7))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--crystals", type=Path, help="JSON lines with cell, positions and kinds; else 230 generated")
    file = parser.parse_args().crystals
    warnings.simplefilter("ignore")

    crystals = inputs.from_lines(file) if file else inputs.generated(230)
    compare(f"{len(crystals)} crystals, each", crystals, [with_seekpath, with_wulfric, with_pymatgen], 5)
    for repeats in (5, 10, 15):
        peers = [with_seekpath] if repeats < 15 else []
        compare(f"perfect silicon, {8 * repeats**3:,} atoms", [inputs.silicon(repeats)], peers, 3)
    for repeats in (4, 10, 14):
        peers = [with_seekpath] if repeats < 10 else []
        compare(f"silicon with a vacancy, {8 * repeats**3 - 1:,} atoms", [inputs.silicon(repeats, True)], peers, 3)
    for noise in (SYMPREC, 0.05):
        for repeats in (5, 11, 18):
            crystal = inputs.noisy_silicon(repeats, noise)
            peers = [with_seekpath] if repeats == 5 else []
            compare(f"P1, noise of {noise:g} Å, {len(crystal.kinds):,} atoms", [crystal], peers, 3)
    print(
        f"peak memory of this process, peers included: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024} MiB"
    )
    for name, command in {
        "import numpy": ("-c", "import numpy"),
        "import aiida_wulfric": ("-c", "import aiida_wulfric"),
        "aiida-wulfric --help": ("-m", "aiida_wulfric.cli", "--help"),
    }.items():
        print(f"{name:<38}{1000 * start_up(*command):9.0f} ms")


if __name__ == "__main__":
    main()
