"""Whether two crystals are one."""

import itertools
from collections.abc import Iterator

import numpy as np

from aiida_wulfric.crystallography.cells.lattice_matching import length_ratio, matching_bases, reducing_change
from aiida_wulfric.crystallography.cells.overlays import Overlay, overlays
from aiida_wulfric.crystallography.cells.site_matching import SiteMatcher
from aiida_wulfric.crystallography.cells.smallest import smallest_cell
from aiida_wulfric.crystallography.cells.standardization import SYMPREC
from aiida_wulfric.crystallography.crystal.geometry import Floats, positive_number
from aiida_wulfric.crystallography.crystal.moments import MAG_SYMPREC
from aiida_wulfric.crystallography.crystal.species import WEIGHT_ROUNDING
from aiida_wulfric.crystallography.crystal.structure import Crystal, derived, with_kinds
from aiida_wulfric.crystallography.symmetry.moyo import Tolerances
from aiida_wulfric.crystallography.symmetry.search import find_symmetry
from aiida_wulfric.errors import WulfricError


def same_crystal(a: Crystal, b: Crystal, symprec: float = SYMPREC, *, mag_symprec: float = MAG_SYMPREC) -> bool:
    """Whether two crystals are one, in any basis, supercell, orientation, origin and order of sites.

    A mirror image is another crystal. The names of kinds, masses and the width of a vacuum do not count, but sites
    that only their kinds tell apart in one crystal must be apart in the other too.

    :param symprec: how far in Å the sites, and the tips of the shortest lattice vectors, may lie apart.
    :param mag_symprec: how far in Bohr magnetons the moments may differ. Collinear ones may all be reversed.
    """
    for crystal in (a, b):
        if not isinstance(crystal, Crystal):
            raise WulfricError(f"same_crystal takes two Crystals, not a {type(crystal).__name__}.")
    tolerances = Tolerances(positive_number(symprec, "symprec"), None, positive_number(mag_symprec, "mag_symprec"))
    if sum(a.pbc) != sum(b.pbc) or a.composition.keys() != b.composition.keys():
        return False
    return any(_coincide(*pair, tolerances) for pair in zip(_forms(a, tolerances), _forms(b, tolerances), strict=True))


def _forms(crystal: Crystal, tolerances: Tolerances) -> Iterator[Crystal]:
    """The primitive cell as it is given, and idealized: two noisy copies may each be within the tolerance of that."""
    crystal = _without_spin_kinds(crystal, tolerances.moment)
    symmetry = find_symmetry(crystal, tolerances)
    given, ideal = smallest_cell(crystal, symmetry), symmetry.sites
    yield given
    yield derived(given, ideal.cell, ideal.positions, given.kinds, given.pbc, ideal.moments)


def _without_spin_kinds(crystal: Crystal, tolerance: float) -> Crystal:
    """With one kind for an element whose kinds the moments alone tell apart, as an input of pw.x has them."""
    if crystal.magmoms is None:
        return crystal
    moments, kinds = crystal.magmoms.reshape(len(crystal.kinds), -1), np.array(crystal.kinds)
    names = {kind: kind for kind in crystal.species}
    for element in crystal.composition.keys() - {"X"}:
        own = [kind for kind, each in crystal.species.items() if each.is_ordered and each.symbols == (element,)]
        values = [np.unique(moments[kinds == kind], axis=0) for kind in own]
        steps = (moment - others for ones, others in itertools.combinations(values, 2) for moment in ones)
        if own and all(np.linalg.norm(step, axis=1).min() > tolerance for step in steps):
            names |= dict.fromkeys(own, own[0])
    return with_kinds(crystal, [names[kind] for kind in crystal.kinds])


def _coincide(one: Crystal, other: Crystal, tolerances: Tolerances) -> bool:
    """Noise can keep one of the two from folding, so the smaller is laid over the larger as often as it takes."""
    crystal, model = sorted((one, other), key=lambda each: len(each.kinds))
    cells, rest = divmod(len(model.kinds), len(crystal.kinds))
    count, symprec = sum(model.pbc), tolerances.symprec
    to_shortest = reducing_change(model.cell[:count])
    shortest, vectors = to_shortest @ model.cell[:count], crystal.cell[:count]
    max_strain = 4 * symprec / float(np.linalg.norm(shortest[0]))  # more than moving every tip by symprec makes
    if rest or abs(np.log(length_ratio(shortest, vectors, cells))) > max_strain:
        return False
    matcher = SiteMatcher(model, crystal, tolerance=symprec)
    for change in matching_bases(model.cell[:count], vectors, cells, max_strain):
        for overlay in overlays(model, crystal, change, matcher):
            tips = np.linalg.norm(to_shortest @ change @ vectors @ overlay.turn - shortest, axis=1)
            if (
                max(tips.max(), overlay.distance) <= symprec
                and _same_kinds(model, crystal, overlay)
                and _same_moments(model, crystal, overlay, tolerances.moment)
            ):
                return True
    return False


def _same_kinds(model: Crystal, crystal: Crystal, overlay: Overlay) -> bool:
    """Whether each kind lies on one kind, and is made of the same. Kinds of no element go by their names."""
    pairs = set(zip(model.kinds, (crystal.kinds[site] for site in overlay.sources), strict=True))
    if not len(pairs) == len(model.species) == len(crystal.species):
        return False
    for model_kind, kind in pairs:
        one, other = model.species[model_kind], crystal.species[kind]
        shares, other_shares = (dict(zip(each.symbols, each.weights, strict=True)) for each in (one, other))
        if shares.keys() != other_shares.keys() or ("X" in shares and model_kind != kind):
            return False
        if any(abs(share - other_shares[symbol]) > WEIGHT_ROUNDING for symbol, share in shares.items()):
            return False
    return True


def _same_moments(model: Crystal, crystal: Crystal, overlay: Overlay, tolerance: float) -> bool:
    wanted, found = _moments(model, tolerance), _moments(crystal, tolerance)
    if wanted is None or found is None or wanted.ndim != found.ndim:
        return wanted is None and found is None
    if found.ndim == 2:
        return bool(np.linalg.norm(found[overlay.sources] @ overlay.turn - wanted, axis=1).max() <= tolerance)
    return any(np.abs(sign * found[overlay.sources] - wanted).max() <= tolerance for sign in (1, -1))


def _moments(crystal: Crystal, tolerance: float) -> Floats | None:
    """The moments, unless there are none to speak of."""
    return None if crystal.magmoms is None or np.abs(crystal.magmoms).max() <= tolerance else crystal.magmoms
