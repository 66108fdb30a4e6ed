"""Which format a file has. Formats go by ASE's names, where it has one."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures.content import first_lines
from aiida_wulfric.formats.structures.poscar import starts_like_poscar
from aiida_wulfric.formats.structures.source import FORMAT_OPTION, quoted


class Signs(NamedTuple):
    """Patterns for a file's name in lower case, and for its text."""

    name: str = ""
    text: str = ""


# The first match wins. Of ASE's readers, only those that run no code and open no other file belong here,
# which leaves out its databases and pickles, and the inputs of ONETEP and Octopus with their includes.
FORMATS = {
    "espresso-out": Signs(r"\.pwo$", r"^ *Program PWSCF"),
    "espresso-xml": Signs(r"^data-file-schema.*\.xml", r"<(qes:)?espresso\b"),
    "cif": Signs(r"\.m?cif$", r"(?i)^ *_(cell[._]length_a|atom_site[._])"),
    "espresso-in": Signs(r"\.(pwi|pw)$", r"(?i)^ *[&$]system\b"),
    "gpumd": Signs(r"^xyz\.in$"),
    "extxyz": Signs(r"\.(ext)?xyz$", r"(?i)\A\s*+\d++ *\n(\s*+.*\blattice *=|.*\n *[a-z]+ +[-.\d])"),
    "aims": Signs(r"^geometry\.in", r"^ *lattice_vector +[-+.\d]"),
    "aims-output": Signs("", r"Invoking FHI-aims"),
    "abinit-out": Signs(r"\.abo[a-z]?$", r"^\.Version \S+ of ABINIT"),
    "abinit-in": Signs(r"\.abi$", r"^[^#!\n]*\bznucl\b"),
    "wout": Signs(r"\.wout$", r"^ *Lattice Vectors \((Ang|Bohr)\)"),
    "win": Signs(r"\.win$", r"(?i)^ *begin[ :=]*unit_cell_cart"),
    "phonopy": Signs(r"phono3?py.*\.ya?ml$", r"^unit_cell:"),
    "castep-cell": Signs(r"\.cell$", r"(?i)^ *%block +lattice_(cart|abc)"),
    "castep-castep": Signs(r"\.castep$"),
    "castep-geom": Signs(r"\.geom$"),
    "castep-md": Signs(),
    "cfg": Signs(r"\.cfg$", r"\ANumber of particles *="),
    "cjson": Signs(r"\.cjson$"),
    "cp2k-restart": Signs(r"\.restart$"),
    "crystal": Signs(r"\.f?34$"),
    "cube": Signs(r"\.cube$"),
    "dftb": Signs(r"\.hsd$"),
    "dlp4": Signs(r"^(config|revcon)$|\.config$"),
    "dmol-arc": Signs(r"\.arc$"),
    "dmol-car": Signs(r"\.car$"),
    "dmol-incoor": Signs(r"\.incoor$"),
    "elk": Signs(r"^geometry\.out$"),
    "eon": Signs(r"\.con$"),
    "gaussian-in": Signs(r"\.gjf$"),
    "gen": Signs(r"\.gen$"),
    "gpaw-out": Signs("", r"^  ___ ___ ___ _ _ _"),
    "gromacs": Signs(r"\.gro$"),
    "gromos": Signs(r"\.g96$"),
    "jsv": Signs(r"\.jsv$"),
    "lammps-data": Signs(r"\.(lmp|lammps-data)$", r"\d xlo xhi"),
    "lammps-dump-text": Signs(r"\.lammpstrj$", r"^ITEM: TIMESTEP"),
    "magres": Signs(r"\.magres$"),
    "mustem": Signs(r"\.xtl$"),
    "nwchem-in": Signs(r"\.nwi$"),
    "proteindatabank": Signs(r"\.pdb$", r"^CRYST1 "),
    "qbox": Signs("", r":simulation xmlns:"),
    "res": Signs(r"\.(res|shelx)$"),
    "rmc6f": Signs(r"\.rmc6f$"),
    "siesta-xv": Signs(r"\.xv$"),
    "struct": Signs(r"\.struct$"),
    "struct_out": Signs(r"\.struct_out$"),
    "sys": Signs(),
    "traj": Signs(r"\.traj$", r"\A(- of Ulm|AFFormat)ASE-Trajectory"),
    "v-sim": Signs(r"\.ascii$"),
    "vasp-out": Signs(r"outcar", r"\A\s*+vasp\.\d"),
    "vasp-xdatcar": Signs(r"xdatcar"),
    "vasp-xml": Signs(r"vasp.*\.xml$|vasprun.*\.xml", r"^ *<modeling>"),
    "xsd": Signs(r"\.xsd$"),
    "xsf": Signs(r"\.a?xsf$", r"^ *PRIMVEC"),
    "vasp": Signs(r"poscar|contcar|\.vasp$"),
}
_ALIASES = {
    **dict.fromkeys(("poscar", "contcar"), "vasp"),
    **dict.fromkeys(("pw", "pw.x", "pwi", "qe", "espresso"), "espresso-in"),
    "outcar": "vasp-out",
    "vasprun": "vasp-xml",
    "xdatcar": "vasp-xdatcar",
    "mcif": "cif",
    "pdb": "proteindatabank",
    "xyz": "extxyz",
}
# Names that people give to files of any of these formats, so that the text has the last word.
_LOOSELY_NAMED = (None, "cif", "espresso-in", "extxyz", "vasp")
_NAMED_BY_CHANCE = ("crystal", "cp2k-restart")  # as POSCAR.34 and CONTCAR.restart are
_POSCAR = r"^(poscar|contcar)|\.vasp$"  # whatever else the name holds, as POSCAR_from_XDATCAR does
_NO_STRUCTURE = r"\.(png|jpe?g|pdf|svg|html|json|csv|md|py|sh|zip|tar)$"
# Names that any program's log may have, and the outputs that are looked for in the start of such a file.
_ANY_OUTPUT = r"[._]out$|\.(log|xml)$"
_OUTPUTS = ("espresso-out", "espresso-xml", "abinit-out", "vasp-xml")
_GLANCE = 2**13  # bytes
_SEARCHED = 2**20  # characters at the start of a file


def is_structure_file(path: str | os.PathLike[str]) -> bool:
    """Whether a file's name suggests a structure. Hidden files and those such as ``POSCAR.png`` do not.

    For a name such as ``scf.out``, the first lines of the file decide.
    """
    name = _plain_name(path)
    if name.startswith(".") or re.search(_NO_STRUCTURE, name):
        return False
    if name.endswith((".yaml", ".yml")):
        return named_format(name) == "phonopy"
    if named_format(name) is not None or name.endswith(".in"):
        return True
    start = first_lines(Path(path), _GLANCE) if re.search(_ANY_OUTPUT, name) else ""
    return any(re.search(FORMATS[key].text, start, re.M) for key in _OUTPUTS)


def named_format(path: str | os.PathLike[str]) -> str | None:
    """The format that a file's name suggests."""
    name = _plain_name(path)
    return next((key for key, signs in FORMATS.items() if signs.name and re.search(signs.name, name)), None)


def detected_format(name: str, text: str) -> str:
    """The format of a file, by its text and its name."""
    named = named_format(name)
    may_be_poscar = named in ("vasp-out", "vasp-xdatcar") and re.search(_POSCAR, _plain_name(name))
    if named not in (*_LOOSELY_NAMED, *_NAMED_BY_CHANCE) and not may_be_poscar:
        return str(named)
    start = text[:_SEARCHED]
    if starts_like_poscar(start):
        return "vasp-xdatcar" if re.search(r"(?i)configuration *=", start.partition("\n")[2]) else "vasp"
    for key, signs in FORMATS.items():
        if signs.text and re.search(signs.text, start, re.M):
            return key
    if named is None:
        raise WulfricError(
            "This is no CIF, POSCAR, pw.x input or extended XYZ, and its name and text suggest no other "
            f"format. If it holds a structure, pass {FORMAT_OPTION}."
        )
    return named


def checked_format(name: object) -> str:
    """The format that a user named."""
    key = str(name).lower().lstrip(".")
    if (key := _ALIASES.get(key, key)) not in FORMATS:
        others = sorted(set(FORMATS).difference(_LOOSELY_NAMED))
        raise WulfricError(
            f"The format {quoted(name)} is not read. Pass {FORMAT_OPTION} with cif, poscar, pw, xyz, "
            f"or one of {', '.join(others)}."
        )
    return key


def _plain_name(path: str | os.PathLike[str]) -> str:
    return re.sub(r"\.(gz|bz2|xz)$", "", Path(path).name.lower())
