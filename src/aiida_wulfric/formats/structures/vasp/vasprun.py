"""VASP's ``vasprun.xml``."""

import itertools
import re

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, checked_cell, finite_array
from aiida_wulfric.crystallography.crystal.hubbard import Hubbard
from aiida_wulfric.crystallography.crystal.species import ELEMENTS
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures import runs
from aiida_wulfric.formats.structures.markup import check_no_entities, numbers, part
from aiida_wulfric.formats.structures.source import Contents, Source
from aiida_wulfric.formats.structures.vasp import settings
from aiida_wulfric.formats.structures.vasp.settings import Potential
from aiida_wulfric.limits import check_site_count

_DEFAULT_MOMENT = 1.0  # Bohr magnetons, for each site and component if the INCAR has no MAGMOM
_NO_SPLITTING = 0.005  # eV. Exchange splits by about 1 eV for each Bohr magneton, so this is a moment of 0.005.


class _Tags:
    """The run's settings: those of the INCAR, and after them all that VASP used."""

    def __init__(self, text: str) -> None:
        self._text = text[: max(text.find("<atominfo"), 0)]

    def texts(self, name: str) -> list[str]:
        return re.findall(rf'name="{name}" *+>([^<]*+)', self._text)

    def flag(self, name: str) -> bool:
        return any("T" in text for text in self.texts(name))

    def number(self, name: str, default: float = 0) -> float:
        return next((values[0] for values in self._readable(name) if values), default)

    def vector(self, name: str, length: int) -> list[float]:
        """The first statement that has this length, as VASP cuts some short. Empty if there is none."""
        return next((values for values in self._readable(name) if len(values) == length), [])

    def _readable(self, name: str) -> list[list[float]]:
        return [numbers(text, name) for text in self.texts(name)[:3] if "*" not in text]  # stars mark an overflow


def read_vasprun(source: Source) -> Contents:
    """The last structure of a run, with its kinds, masses, starting moments and Hubbard terms."""
    text = source.text
    check_no_entities(text)
    tags, species, steps = _Tags(text), _species(text), _steps(text)
    if source.block is None and tags.number("IBRION") in settings.DISPLACEMENTS:
        index = 0
    elif (index := runs.chosen_step(source, len(steps))) == len(steps) - 1:
        source.doubts.extend(_doubts(text, tags, len(steps), source))
    cell, positions = _geometry(text, steps[index])
    moments = runs.magnetic(_moments(text, tags, sum(each.sites for each in species), source.doubts))
    if moments is not None:
        source.doubts.append(settings.STARTING_MOMENTS)
    crystal = settings.run_crystal(source, cell, positions, species, moments)
    return Contents(crystal, _hubbard(tags, species, source.doubts))


def _species(text: str) -> list[Potential]:
    if (listing := part(text, "atominfo")) is None:
        raise WulfricError("There is no <atominfo>. The file is cut short, or not a vasprun.xml.")
    atoms, types = (
        [[(cell.text or "").strip() for cell in row] for row in listing.findall(f"array[@name='{name}']/set/rc")]
        for name in ("atoms", "atomtypes")
    )
    check_site_count(len(atoms))
    species = []
    for number, (row, group) in enumerate(itertools.groupby(atoms)):
        _, _, mass, _, title, *_ = [*types[number], *[""] * 5] if number < len(types) else [""] * 5
        # VASP cuts some symbols, as Xe to X and Zr to r, but not in the title of the potential.
        element = settings.potential_element(title)
        if element == "X" and row and row[0] in ELEMENTS:
            element = row[0]
        species.append(Potential(element, len(list(group)), sum(runs.decimals(mass)[:1])))
    return species


def _steps(text: str) -> list[int]:
    """Where each whole structure starts. The named ones repeat the first and the last, or are a primitive cell."""
    end = text.rfind("</structure>")
    for heading in ("<structure>", '<structure name="finalpos"', '<structure name="initialpos"'):
        if steps := [place - len(heading) for place in runs.places(heading, text) if place < end]:
            return steps
    raise WulfricError("There is no whole <structure>. The file may be cut short.")


def _geometry(text: str, place: int) -> tuple[Floats, Floats]:
    structure = part(text, "structure", place)
    basis, positions = (
        []
        if structure is None
        else [numbers(row.text, name, 3) for row in structure.findall(f".//*[@name='{name}']/v")]
        for name in ("basis", "positions")
    )
    return checked_cell(basis), finite_array(positions, "positions")


def _moments(text: str, tags: _Tags, count: int, doubts: list[str]) -> Floats | None:
    """Those that the run started from, unless they are only VASP's default, or are seen to have died out."""
    if tags.flag("LNONCOLLINEAR") or tags.flag("LSORBIT"):
        components: Floats = np.reshape(tags.vector("MAGMOM", 3 * count), (-1, 3))
        if (components == _DEFAULT_MOMENT).all():  # along (1, 1, 1), they would take most of the symmetry
            doubts.append(runs.NO_MOMENTS)
            return None
        return components @ settings.spin_axes(tags.vector("SAXIS", 3) or (0, 0, 1))
    if tags.number("ISPIN") != 2:
        return None
    moments = np.array(tags.vector("MAGMOM", count) or [_DEFAULT_MOMENT] * count)
    is_ferromagnetic = (moments >= 0).all() or (moments <= 0).all()  # an antiferromagnet's spins are alike anyway
    return None if is_ferromagnetic and _spins_are_alike(text) else moments


def _spins_are_alike(text: str) -> bool:
    """Whether the occupied states at the first k-point have the same energies for both spins."""
    if (start := text.rfind("<eigenvalues>")) < 0:
        return False
    end, channels = text.find("</eigenvalues>", start), []
    for spin in (1, 2):
        if not (point := re.compile(rf'"spin {spin}" *+>\s*+<set[^>]*+>').search(text, start, max(end, start))):
            return False
        rows = text[point.end() : text.find("</set>", point.end())].split("</r>")[:-1]
        states = [state for state in map(runs.decimals, rows) if len(state) == 2]
        channels.append([energy for energy, occupation in states if occupation > 0.5])
    up, down = channels
    return len(up) == len(down) > 0 and bool(np.abs(np.subtract(up, down)).max() < _NO_SPLITTING)


def _hubbard(tags: _Tags, species: list[Potential], doubts: list[str]) -> Hubbard | None:
    if not tags.flag("LDAU"):
        return None
    columns = [tags.vector(name, len(species)) for name in ("LDAUL", "LDAUU", "LDAUJ")]
    return settings.hubbard_of_run(species, tags.number("LDAUTYPE", 2), columns, doubts)


def _doubts(text: str, tags: _Tags, step_count: int, source: Source) -> list[str]:
    """VASP does not say here whether it converged, but a cycle that did not has used all of its steps."""
    if "</modeling>" not in text:
        return [runs.UNFINISHED]
    doubts = []
    iterations = text.count("<scstep>", max(text.rfind("<calculation>"), 0))
    has_responses = tags.flag("LEPSILON") or tags.flag("LCALCEPS") or tags.flag("LCHIMAG")  # whose cycles count too
    if 1 < tags.number("NELM") <= iterations and not has_responses:
        doubts.append(runs.NO_SELF_CONSISTENCY)
    if tags.number("IBRION") in settings.RELAXATIONS:
        if 1 < tags.number("NSW") <= step_count:
            doubts.append(runs.UNRELAXED)
    elif step_count > 1 and source.block is None:
        doubts.append(runs.LAST_OF_MANY.format(count=step_count))
    return doubts
