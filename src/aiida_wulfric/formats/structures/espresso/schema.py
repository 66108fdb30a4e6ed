"""``data-file-schema.xml``, which pw.x writes since version 6.2, in Hartree atomic units."""

import re
from typing import TYPE_CHECKING

import numpy as np

from aiida_wulfric.crystallography.crystal.geometry import Floats, checked_cell, finite_array, inverse
from aiida_wulfric.crystallography.crystal.hubbard import Hubbard
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.formats.structures import runs
from aiida_wulfric.formats.structures.atom_types import AtomType, typed_crystal
from aiida_wulfric.formats.structures.espresso.hubbard import Terms
from aiida_wulfric.formats.structures.espresso.species import atom_type, starting_moments
from aiida_wulfric.formats.structures.markup import check_no_entities, numbers, part
from aiida_wulfric.formats.structures.source import Contents, Source
from aiida_wulfric.formats.structures.units import BOHR, HARTREE
from aiida_wulfric.limits import check_site_count

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_ONSITE = {"Hubbard_U": "U", "Hubbard_J0": "J0", "Hubbard_alpha": "ALPHA"}
_UNREAD = ("Hubbard_beta", "Hubbard_back", "Hubbard_U_back", "Hubbard_alpha_back", "Hubbard_Um")
_DECIMALS = 10  # of an energy in eV: fewer than the conversion from Hartree keeps


def read_pw_xml(source: Source) -> Contents:
    """The structure that a run ended with, with its kinds, masses, moments and Hubbard terms."""
    text = source.text
    check_no_entities(text)
    if (output := text.find("<output>")) < 0:
        raise WulfricError("The XML file has no <output>. It is cut short, or not pw.x's data-file-schema.xml.")
    steps = [*runs.places(r"<step[\s>]", text[:output]), output]
    cell, positions, labels = _geometry(part(text, "atomic_structure", steps[runs.chosen_step(source, len(steps))]))

    listing = part(text, "atomic_species", output)
    entries = {entry.get("name", ""): entry for entry in ([] if listing is None else listing.findall("species"))}
    species = {
        label: atom_type(label, _number(entry, "mass"), entry.findtext("pseudo_file", "").strip())
        for label, entry in entries.items()
    }
    sites = [species.get(label) or atom_type(label, None, "") for label in labels]
    moments = _moments(part(text, "magnetization", output), sites, [entries.get(label) for label in labels], source)
    source.doubts.extend(_doubts(text, output))
    return Contents(
        typed_crystal(source, cell, positions, sites, moments), _hubbard(text, output, sites, source.doubts)
    )


def _geometry(structure: "Element | None") -> tuple[Floats, Floats, list[str]]:
    """The cell, and the fractional position and the label of each site."""
    if structure is None:
        raise WulfricError("The XML file has no whole <atomic_structure> in its output. It may be cut short.")
    rows = [numbers(structure.findtext(f"cell/{name}"), "cell vector", 3) for name in ("a1", "a2", "a3")]
    cell = checked_cell(BOHR * np.array(rows))
    cartesian = structure.findall("atomic_positions/atom")
    atoms = cartesian or structure.findall("crystal_positions/atom")
    check_site_count(len(atoms))
    if (stated := structure.get("nat", str(len(atoms))).strip()) != str(len(atoms)):
        raise WulfricError(f"There are {len(atoms)} positions, but nat is {stated[:20]!r}.")
    positions = finite_array([numbers(atom.text, "position", 3) for atom in atoms], "positions")
    return cell, BOHR * positions @ inverse(cell) if cartesian else positions, [atom.get("name", "") for atom in atoms]


def _number(parent: "Element | None", tag: str) -> float:
    """The number in a child, or zero if there is none."""
    return numbers("0" if parent is None else parent.findtext(tag, "0"), tag, 1)[0]


def _is_true(parent: "Element", tag: str, default: str = "false") -> bool:
    return parent.findtext(tag, default).strip() == "true"


def _moments(
    spin: "Element | None", sites: list[AtomType], entries: "list[Element | None]", source: Source
) -> Floats | None:
    """The computed moments, which are there since version 7.0, or else the starting ones."""
    if spin is None or not (_is_true(spin, "lsda") or _is_true(spin, "noncolin")):
        return None
    is_collinear = _is_true(spin, "lsda")
    computed = spin.findall("Scalar_Site_Magnetic_Moments/*" if is_collinear else "Site_Magnetizations/*")
    if len(computed) == len(sites):
        moments = np.array([numbers(site.text, "moment", 1 if is_collinear else 3) for site in computed])
        return moments[:, 0] if is_collinear else moments
    if not any(values := [_number(entry, "starting_magnetization") for entry in entries]):
        if is_collinear:
            source.doubts.append(runs.NO_MOMENTS)
        return None
    source.doubts.append("The XML file lists no computed moments, so the starting ones are read.")
    angles = [(_number(entry, "spin_teta"), _number(entry, "spin_phi")) for entry in entries]
    return starting_moments(sites, values, None if is_collinear else angles)


def _hubbard(text: str, output: int, sites: list[AtomType], doubts: list[str]) -> Hubbard | None:
    """The terms as the input gave them. The output repeats them in Hartree or in Rydberg, by version and by term."""
    given, used = part(text[:output], "dftU"), part(text, "dftU", output)
    if given is None:
        if used is not None:
            doubts.append("The run has Hubbard terms, but the XML file does not repeat its input. Read the input.")
        return None
    terms, unit = Terms(sites, doubts), _hubbard_unit(given, used)
    for entry in given:
        if entry.tag in (*_ONSITE, "Hubbard_J", "Hubbard_V"):
            _add_term(terms, entry, unit)
        elif entry.tag in _UNREAD and (len(entry) or re.search(r"[1-9]\d*\.", entry.text or "")):
            terms.leave_out(entry.tag)
    if given.findtext("lda_plus_u_kind", "").strip() == "2" and given.find("Hubbard_V") is None:
        terms.leave_out("V, which this version leaves out of its XML file,")
    return terms.with_projectors(given.findtext("U_projection_type", "atomic"))


def _hubbard_unit(given: "Element", used: "Element | None") -> float:
    """The unit in eV of the input's terms. Older versions keep eV there, which then differ from the output's."""

    def largest(terms: "Element | None") -> float:
        entries = [] if terms is None else [*terms.findall("Hubbard_U"), *terms.findall("Hubbard_V")]
        return max((abs(value) for entry in entries for value in numbers(entry.text, entry.tag)), default=0)

    is_in_ev = not given.get("new_format") or largest(given) > 1 or largest(given) > 5 * largest(used) > 0
    return 1 if is_in_ev else HARTREE


def _add_term(terms: Terms, entry: "Element", unit: float) -> None:
    count = 3 if entry.tag == "Hubbard_J" else 1
    values = [round(unit * value, _DECIMALS) for value in numbers(entry.text, entry.tag, count)]
    if not any(values):
        return
    if entry.tag == "Hubbard_V":
        ends = [entry.get(name, "").strip() for name in ("index1", "index2")]
        first, second = (int(end) if re.fullmatch("[0-9]{1,9}", end) else 0 for end in ends)
        terms.add_pair(first, second, values[0], (entry.get("label1"), entry.get("label2")))
    elif entry.tag == "Hubbard_J":
        terms.add_exchange(entry.get("specie", ""), entry.get("label"), values)
    else:
        terms.add_onsite(_ONSITE[entry.tag], entry.get("specie", ""), entry.get("label"), values[0])


def _doubts(text: str, output: int) -> list[str]:
    if (report := part(text, "convergence_info", output)) is None:
        return []
    calculation = re.search(r"<calculation>\s*([\w-]*)", text)
    doubts = []
    is_self_consistent = not calculation or calculation[1] not in ("nscf", "bands")
    if is_self_consistent and not _is_true(report, "scf_conv/convergence_achieved", "true"):
        doubts.append(runs.NO_SELF_CONSISTENCY)
    if not _is_true(report, "opt_conv/convergence_achieved", "true") and not (calculation and "md" in calculation[1]):
        doubts.append(runs.UNRELAXED)
    return doubts
