"""Pseudopotentials: what a UPF file says of itself, and families from a folder of them."""

import hashlib
import io
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from aiida import orm

from aiida_wulfric.crystallography.crystal.geometry import positive_number
from aiida_wulfric.crystallography.crystal.species import leading_element
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures import read_bytes

_ELEMENT = re.compile(r"""element\s*=\s*['"]\s*([A-Za-z]{1,2})\s*['"]|^\s*([A-Za-z]{1,2})\s+Element""", re.MULTILINE)
_SPIN_ORBIT = re.compile(r"""has_so\s*=\s*['"]\s*\.?t|<PP_ADDINFO""", re.IGNORECASE)
_AUGMENTED = re.compile(r"""pseudo_type\s*=\s*['"]\s*(US|PAW)|^\s*(US|PAW)\s""", re.MULTILINE)
_FUNCTIONAL = re.compile(
    r"""\bfunctional\s*=\s*['"]([^'"]*)|^(.{0,20}).*Exchange-Correlation functional""", re.MULTILINE
)
_HEADER_WITHIN = 100_000  # bytes: only the notes of the file's generator come before it


def upf_text(pseudo: orm.SinglefileData) -> str:
    """The text of a stored pseudopotential."""
    return pseudo.get_content("rb").decode("latin-1")


def has_spin_orbit(upf: str) -> bool:
    """Whether the text of a UPF file is that of a fully relativistic pseudopotential."""
    return bool(_SPIN_ORBIT.search(upf))


def stated_functional(pseudo: orm.SinglefileData) -> str:
    """The functional that a stored pseudopotential was made for, as its header spells it."""
    with pseudo.open(mode="rb") as file:
        header = file.read(_HEADER_WITHIN).decode("latin-1").partition("<PP_HEADER")[2]
    found = _FUNCTIONAL.search(header)
    return (found[1] or found[2] or "").strip() if found else ""


def valence(pseudo: orm.SinglefileData) -> float:
    """The number of valence electrons. aiida-core's own ``UpfData`` does not hold it."""
    from aiida_pseudo.data.pseudo.upf import parse_z_valence

    return float(getattr(pseudo, "z_valence", None) or parse_z_valence(upf_text(pseudo)))


def check_relativistic(pseudos: Iterable[orm.SinglefileData]) -> None:
    """Refuse pseudopotentials for spin-orbit coupling if none of them has it."""
    if not any(has_spin_orbit(upf_text(pseudo)) for pseudo in pseudos):
        raise WulfricError("Spin-orbit coupling needs fully relativistic pseudopotentials, and none of these is.")


def density_cutoff(cutoff: float, upfs: Collection[str]) -> float:
    """The usual cutoff for the density: 4 times that of the wave functions, or 8 for ultrasoft and PAW files."""
    return cutoff * (8 if any(map(_AUGMENTED.search, upfs)) else 4)


def families() -> dict[str, orm.Group]:
    """The profile's families of pseudopotentials, by label."""
    query = orm.QueryBuilder().append(orm.Group, filters={"type_string": {"like": "pseudo.family%"}})
    return {family.label: family for family in query.all(flat=True)}


def pseudos_of(family: Any, elements: Collection[str] | None) -> dict[str, Any]:
    """A family's pseudopotential for each of these elements, or for each that it has."""
    known = dict(family.pseudos)
    if lacking := sorted(set(elements or ()) - known.keys()):
        raise WulfricError(f"The family {family.label} has no pseudopotential for {', '.join(lacking)}.")
    return known if elements is None else {element: known[element] for element in elements}


def upf_files(folder: Path, elements: Collection[str] | None, spin_orbit: bool = False) -> dict[str, Path]:
    """The one UPF file in a folder for each of these elements, or for each that it has."""
    if not folder.is_dir():
        raise WulfricError(f"There is no folder {folder} of pseudopotentials.")
    files = sorted(file for file in folder.iterdir() if file.suffix.lower() == ".upf" and file.is_file())
    if not files:
        raise WulfricError(f"{folder} has no UPF files.")
    chosen = {}
    for element in elements or sorted(set(filter(None, map(_stated_element, map(_text, files))))):
        named = [file for file in files if leading_element(file.name) == element]
        texts = _for_element(element, named) or _for_element(element, files)
        fitting = [file for file, text in texts.items() if has_spin_orbit(text) == spin_orbit] or list(texts)
        if not fitting:
            raise WulfricError(f"{folder} has no UPF file for {element}.")
        if len(fitting) > 1:
            names = ", ".join(file.name for file in fitting)
            raise WulfricError(f"{folder} has several files for {element}: {names}. Use a folder with only one.")
        chosen[element] = fitting[0]
    return chosen


def family_of(files: Mapping[str, Path], cutoff: float) -> orm.Group:
    """A family of these files with this cutoff in Ry. The same files and cutoff give the same family again."""
    cutoff = positive_number(cutoff, "The cutoff")
    contents = {element: file.read_bytes() for element, file in sorted(files.items())}
    label = f"wulfric/{hashlib.sha256(b''.join(contents.values())).hexdigest()[:12]}/{cutoff:g}Ry"
    cutoffs = {element: (cutoff, density_cutoff(cutoff, [upf.decode("latin-1")])) for element, upf in contents.items()}
    return families().get(label) or stored_family(label, files, cutoffs)


def stored_family(
    label: str, files: Mapping[str, Path], cutoffs: Mapping[str, tuple[float, float]], description: str = ""
) -> orm.Group:
    """A new family with a file for each element, and its cutoffs for the wave functions and the density in Ry."""
    from aiida_pseudo.data.pseudo import UpfData
    from aiida_pseudo.groups.family import CutoffsPseudoPotentialFamily

    try:
        pseudos = [UpfData.get_or_create(io.BytesIO(file.read_bytes()), file.name) for file in files.values()]
    except ValueError as error:
        raise WulfricError(f"A pseudopotential cannot be read: {str(error)[:100].splitlines()[0]}") from None
    family = CutoffsPseudoPotentialFamily(label=label, description=description).store()
    family.add_nodes([pseudo.store() for pseudo in pseudos])
    named = {element: {"cutoff_wfc": float(wfc), "cutoff_rho": float(rho)} for element, (wfc, rho) in cutoffs.items()}
    family.set_cutoffs(named, "normal", unit="Ry")
    return orm.load_group(family.pk)


def _for_element(element: str, files: list[Path]) -> dict[Path, str]:
    return {file: text for file in files if _stated_element(text := _text(file)) == element}


def _text(file: Path) -> str:
    return read_bytes(file).decode("latin-1")


def _stated_element(upf: str) -> str | None:
    found = _ELEMENT.search(upf)
    return (found[1] or found[2]).capitalize() if found else None
