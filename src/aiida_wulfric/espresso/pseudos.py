"""Finds a family of pseudopotentials, or builds one from a folder. Nothing is ever downloaded."""

import hashlib
import io
import re
from collections.abc import Collection, Mapping
from pathlib import Path

from aiida import orm

from aiida_wulfric.crystallography.crystal.geometry import positive_number
from aiida_wulfric.crystallography.crystal.species import leading_element
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures import read_bytes

_ELEMENT = re.compile(r"""element\s*=\s*['"]\s*([A-Za-z]{1,2})\s*['"]|^\s*([A-Za-z]{1,2})\s+Element""", re.MULTILINE)
_SPIN_ORBIT = re.compile(r"""has_so\s*=\s*['"]\s*\.?t|<PP_ADDINFO""", re.IGNORECASE)
_AUGMENTED = re.compile(r"""pseudo_type\s*=\s*['"]\s*(US|PAW)|^\s*(US|PAW)\s""", re.MULTILINE)
_HOW_TO_GET = (
    "Install SSSP with `aiida-pseudo install sssp` (it needs the internet), "
    "or pass --pseudos DIR with a folder of UPF files and --cutoff in Ry."
)


def upf_text(pseudo: orm.SinglefileData) -> str:
    """The text of a stored pseudopotential."""
    return pseudo.get_content("rb").decode("latin-1")


def has_spin_orbit(upf: str) -> bool:
    """Whether the text of a UPF file is that of a fully relativistic pseudopotential."""
    return bool(_SPIN_ORBIT.search(upf))


def density_cutoff(cutoff: float, upfs: Collection[str]) -> float:
    """The usual cutoff for the density: 4 times that of the wave functions, or 8 for ultrasoft and PAW files."""
    return cutoff * (8 if any(map(_AUGMENTED.search, upfs)) else 4)


def installed_family(label: str | None = None, protocol: str | None = None) -> orm.Group:
    """The family with this label, or else the newest SSSP, of the precision that the protocol asks for."""
    query = orm.QueryBuilder().append(orm.Group, filters={"type_string": {"like": "pseudo.family%"}})
    families: dict[str, orm.Group] = {family.label: family for family in query.all(flat=True)}
    if label is not None:
        if label not in families:
            raise WulfricError(f"No pseudopotential family is called {label!r}. Installed: {sorted(families)}.")
        return families[label]
    wanted = "precision" if protocol == "stringent" else "efficiency"
    if sssp := [name for name in families if name.startswith("SSSP/")]:
        return families[max(sssp, key=lambda name: (name.endswith(wanted), name))]
    raise WulfricError(f"No SSSP family of pseudopotentials is installed. {_HOW_TO_GET}")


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
    from aiida_pseudo.data.pseudo import UpfData
    from aiida_pseudo.groups.family import CutoffsPseudoPotentialFamily

    cutoff = positive_number(cutoff, "The cutoff")
    contents = {element: file.read_bytes() for element, file in sorted(files.items())}
    label = f"wulfric/{hashlib.sha256(b''.join(contents.values())).hexdigest()[:12]}/{cutoff:g}Ry"
    if known := CutoffsPseudoPotentialFamily.collection.find({"label": label}):
        return orm.load_group(known[0].pk)
    try:
        pseudos = [UpfData.get_or_create(io.BytesIO(contents[name]), files[name].name) for name in contents]
    except ValueError as error:
        raise WulfricError(f"A pseudopotential cannot be read: {str(error)[:100].splitlines()[0]}") from None
    cutoffs = {
        element: {"cutoff_wfc": cutoff, "cutoff_rho": density_cutoff(cutoff, [content.decode("latin-1")])}
        for element, content in contents.items()
    }
    family = CutoffsPseudoPotentialFamily(label=label).store()
    family.add_nodes([pseudo.store() for pseudo in pseudos])
    family.set_cutoffs(cutoffs, "normal", unit="Ry")
    return orm.load_group(family.pk)


def _for_element(element: str, files: list[Path]) -> dict[Path, str]:
    return {file: text for file in files if _stated_element(text := _text(file)) == element}


def _text(file: Path) -> str:
    return read_bytes(file).decode("latin-1")


def _stated_element(upf: str) -> str | None:
    found = _ELEMENT.search(upf)
    return (found[1] or found[2]).capitalize() if found else None
