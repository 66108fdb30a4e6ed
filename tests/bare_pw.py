"""pw.x without AiiDA, as a model for the search for band edges."""

import re
import subprocess
import xml.etree.ElementTree as ET

import numpy as np

from aiida_wulfric.electrons.edges.samples import Energies

from tight_binding import Model

_HARTREE = 27.211386  # eV


def pw_model(command, folder, crystal, pseudos, cutoff, mesh, system=""):
    """A model whose energies come from pw.x, and those of its self-consistent mesh.

    :param pseudos: the file of each kind.
    """

    def run(calculation, kpoints, more=""):
        text = [
            f"&control calculation='{calculation}', outdir='.', pseudo_dir='{next(iter(pseudos.values())).parent}' /",
            f"&system ibrav=0, nat={len(crystal.kinds)}, ntyp={len(pseudos)}, ecutwfc={cutoff},",
            f"occupations='smearing', degauss=0.01, {system} /",
            f"&electrons conv_thr=1e-8 {more} /",
            "ATOMIC_SPECIES",
            *(f"{kind} 1 {file.name}" for kind, file in pseudos.items()),
            "CELL_PARAMETERS angstrom",
            *map(_row, crystal.cell),
            "ATOMIC_POSITIONS crystal",
            *(f"{kind} {_row(position)}" for kind, position in zip(crystal.kinds, crystal.positions, strict=True)),
            kpoints,
        ]
        done = subprocess.run(command, input="\n".join(text) + "\n", cwd=folder, text=True, capture_output=True)
        assert "JOB DONE" in done.stdout, done.stdout[-1000:]
        return _parsed(ET.parse(folder / "pwscf.xml").find("output"), crystal.cell), done.stdout

    def energies(kpoints):
        rows = "\n".join(f"{_row(kpoint)} 1" for kpoint in kpoints)
        return run("bands", f"K_POINTS crystal\n{len(kpoints)}\n{rows}", ", diago_thr_init=1e-8")[0].energies

    on_mesh, output = run("scf", "K_POINTS automatic\n{} {} {} 0 0 0".format(*mesh))
    electrons = round(float(re.search(r"number of electrons\s*=\s*(\S+)", output)[1]))
    return Model(crystal, energies, electrons, spinors="noncolin" in system), on_mesh


def _row(numbers):
    return " ".join(f"{x:.12f}" for x in numbers)


def _parsed(output, cell):
    def rows(name):
        return np.array([each.text.split() for each in output.iterfind(f"band_structure/ks_energies/{name}")], float)

    alat = float(output.find("atomic_structure").get("alat")) * 0.529177210903
    spins = 2 if output.findtext("band_structure/lsda") == "true" else 1
    return Energies(rows("k_point") @ cell.T / alat, np.array(np.hsplit(rows("eigenvalues") * _HARTREE, spins)))
