"""StructureData and Crystal. Kinds are copied one by one: a trip through ASE would merge or rename them."""

from collections.abc import Sequence
from typing import Any

from aiida import orm

from aiida_wulfric.crystallography.crystal.geometry import checked_cell, finite_array, inverse
from aiida_wulfric.crystallography.crystal.hubbard import Hubbard, Term
from aiida_wulfric.crystallography.crystal.species import Species
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.limits import check_site_count

# Where aiida-quantumespresso has another name for the projectors than pw.x.
_STORED_PROJECTORS = {"wf": "wannier-functions", "pseudo": "pseudo-potentials"}


def crystal_of(structure: orm.StructureData) -> Crystal:
    """The crystal in a structure node."""
    sites = structure.base.attributes.get("sites", [])
    check_site_count(len(sites))
    cell = checked_cell(structure.cell)
    positions = finite_array([site["position"] for site in sites], "positions") @ inverse(cell)
    species = {kind.name: Species(kind.symbols, kind.weights, kind.mass) for kind in structure.kinds}
    return Crystal(cell, positions, [site["kind_name"] for site in sites], structure.pbc, species=species)


def structure_of(crystal: Crystal) -> orm.StructureData:
    """An unstored structure node. It has no place for magnetic moments."""
    return _filled(orm.StructureData(cell=crystal.cell.tolist(), pbc=crystal.pbc), crystal)


def hubbard_terms(structure: orm.StructureData) -> list[Term] | None:
    """The terms of a ``HubbardStructureData``, or ``None`` for any other structure."""
    hubbard = getattr(structure, "hubbard", None)
    return None if hubbard is None else [Term(*term)._replace(translation=tuple(term[5])) for term in hubbard.to_list()]


def hubbard_of(structure: Any) -> Hubbard | None:
    """The same terms with their projectors."""
    if (terms := hubbard_terms(structure)) is None:
        return None
    stored = structure.hubbard.projectors
    return Hubbard(terms, next((name for name, each in _STORED_PROJECTORS.items() if each == stored), stored))


def hubbard_structure_of(crystal: Crystal, hubbard: Hubbard) -> orm.StructureData:
    """An unstored ``HubbardStructureData``. Without aiida-quantumespresso, this raises an ``ImportError``."""
    from aiida_quantumespresso.common.hubbard import Hubbard as StoredHubbard
    from aiida_quantumespresso.data.hubbard_structure import HubbardStructureData

    stored = StoredHubbard.from_list(
        [tuple(term) for term in hubbard.terms],
        _STORED_PROJECTORS.get(hubbard.projectors, hubbard.projectors),
        "liechtenstein" if hubbard.is_liechtenstein else "dudarev",
    )
    return _filled(HubbardStructureData(cell=crystal.cell.tolist(), sites=[], pbc=crystal.pbc, hubbard=stored), crystal)


def structure_like(model: Any, crystal: Crystal, terms: Sequence[Term] | None) -> orm.StructureData:
    """A structure node for a crystal; with terms, a ``HubbardStructureData`` with the projectors of ``model``."""
    if terms is None:
        return structure_of(crystal)
    given = model.hubbard
    hubbard = type(given).from_list([tuple(term) for term in terms], given.projectors, given.formulation)
    return _filled(type(model)(cell=crystal.cell.tolist(), sites=[], pbc=crystal.pbc, hubbard=hubbard), crystal)


def _filled(structure: orm.StructureData, crystal: Crystal) -> orm.StructureData:
    for name, species in crystal.species.items():
        mass = {} if species.mass is None else {"mass": species.mass}
        try:
            structure.append_kind(orm.Kind(name=name, symbols=species.symbols, weights=species.weights, **mass))
        except ValueError as error:
            raise WulfricError(f"AiiDA cannot store the kind {name!r}: {error}") from None
    # All at once, because appending a site reads every kind again.
    places = (crystal.positions @ crystal.cell).tolist()
    sites = [{"position": place, "kind_name": kind} for place, kind in zip(places, crystal.kinds, strict=True)]
    structure.base.attributes.set("sites", sites)
    return structure
