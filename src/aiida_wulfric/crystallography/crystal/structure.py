"""A periodic arrangement of atoms, as plain data."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from aiida_wulfric.crystallography.crystal.geometry import Floats, Integers, checked_cell, finite_array
from aiida_wulfric.crystallography.crystal.species import Species, as_species, default_species
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.limits import check_site_count

Pbc = tuple[bool, bool, bool]
BULK: Pbc = (True, True, True)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Crystal:
    """A cell and the sites in it.

    :param cell: three vectors as rows, in Å.
    :param positions: fractional coordinates, one row per site.
    :param kinds: one name per site. Sites of different kinds are never equivalent.
    :param pbc: which cell vectors are periodic, as three booleans or as text such as ``"xy"``.
    :param magmoms: one number (collinear) or one Cartesian vector per site, in Bohr magnetons.
    :param species: what each kind is made of. By default, the element that its name starts with.
    """

    cell: Floats
    positions: Floats
    kinds: tuple[str, ...]
    pbc: Pbc
    magmoms: Floats | None
    species: Mapping[str, Species]

    def __init__(
        self,
        cell: ArrayLike,
        positions: ArrayLike,
        kinds: Iterable[str],
        pbc: Iterable[bool] | str = BULK,
        magmoms: ArrayLike | None = None,
        species: Mapping[str, object] | None = None,
    ) -> None:
        names = _checked_kinds(kinds)
        vars(self).update(
            cell=checked_cell(cell),
            positions=_checked_positions(positions, len(names)),
            kinds=names,
            pbc=checked_pbc(pbc),
            magmoms=None if magmoms is None else _checked_moments(magmoms, len(names)),
            species=_checked_species({} if species is None else species, names),
        )

    @property
    def composition(self) -> dict[str, float]:
        """The amount of each element in the cell."""
        amounts: dict[str, float] = {}
        for kind, count in Counter(self.kinds).items():
            species = self.species[kind]
            for symbol, weight in zip(species.symbols, species.weights, strict=True):
                amounts[symbol] = amounts.get(symbol, 0) + count * weight
        return amounts

    @property
    def formula(self) -> str:
        """The cell's content as text, such as ``Bi2Se3``."""
        amounts = {symbol: f"{amount:g}" for symbol, amount in self.composition.items()}
        return "".join(symbol + ("" if amount == "1" else amount) for symbol, amount in amounts.items())

    def __repr__(self) -> str:
        return f"<Crystal {self.formula}, {len(self.kinds)} sites>"


def derived(
    parent: Crystal, cell: Floats, positions: Floats, kinds: tuple[str, ...], pbc: Pbc, magmoms: Floats | None
) -> Crystal:
    """Another cell of a crystal, from new arrays that were computed from it and so need no checking."""
    crystal = object.__new__(Crystal)
    vars(crystal).update(cell=cell, positions=positions, kinds=kinds, pbc=pbc, magmoms=magmoms, species=parent.species)
    for array in (cell, positions, magmoms):
        if array is not None:
            array.flags.writeable = False
    return crystal


def with_kinds(crystal: Crystal, kinds: Sequence[str]) -> Crystal:
    """The crystal with other names on its sites, each still made of what it was."""
    species = {new: crystal.species[old] for new, old in zip(kinds, crystal.kinds, strict=True)}
    return Crystal(crystal.cell, crystal.positions, kinds, crystal.pbc, crystal.magmoms, species)


def kind_numbers(crystal: Crystal) -> Integers:
    """A number for each site's kind that does not depend on the order of the sites."""
    ranked = sorted(crystal.species, key=lambda kind: (crystal.species[kind].symbols, kind))
    numbers = {kind: number for number, kind in enumerate(ranked)}
    return np.fromiter(map(numbers.__getitem__, crystal.kinds), int)


def checked_pbc(pbc: Iterable[bool] | str) -> Pbc:
    """Three booleans, from booleans or from the letters of the periodic vectors (``xy`` or ``ab``)."""
    if pbc is BULK:
        return BULK
    if isinstance(pbc, str):
        letters = pbc.lower().translate(str.maketrans("abc", "xyz"))
        if letters and set(letters) <= set("xyz") and len(set(letters)) == len(letters):
            return "x" in letters, "y" in letters, "z" in letters
    elif isinstance(pbc, Iterable):
        flags = list(pbc)
        if len(flags) == 3 and all(np.isscalar(flag) and flag in (0, 1) for flag in flags):
            return bool(flags[0]), bool(flags[1]), bool(flags[2])
    raise WulfricError(f"pbc must be three booleans, or the periodic axes such as 'xy', not {pbc!r}.")


def _checked_kinds(kinds: Iterable[str]) -> tuple[str, ...]:
    if isinstance(kinds, str) or not isinstance(kinds, Iterable):
        raise WulfricError(f"kinds must be a list with one name per site, not {kinds!r}.")
    names = tuple(kinds)
    check_site_count(len(names))
    if set(map(type, names)) != {str} and all(isinstance(name, str) for name in names):
        names = tuple(map(str, names))  # NumPy's strings
    if set(map(type, names)) != {str} or "" in names:
        raise WulfricError("Every kind must be a name, such as 'Si' or 'Fe1'.")
    return names


def _checked_positions(positions: ArrayLike, count: int) -> Floats:
    array = finite_array(positions, "positions")
    if array.size and (array.ndim != 2 or array.shape[1] != 3):
        raise WulfricError(f"Positions are rows of three numbers, but these have the shape {array.shape}.")
    if array.size != 3 * count:
        amount = "few" if array.size < 3 * count else "many"
        raise WulfricError(f"Too {amount} positions: {array.size // 3} for {count} sites.")
    if np.count_nonzero(np.abs(array) > 1e6):
        raise WulfricError("A site lies over a million cells away. Positions must be fractional.")
    return array


def _checked_moments(magmoms: ArrayLike, count: int) -> Floats:
    array = finite_array(magmoms, "magnetic moments")
    if array.shape not in ((count,), (count, 3)):
        raise WulfricError(
            f"Give one magnetic moment, a number or a vector, for each of the {count} sites. "
            f"These have the shape {array.shape}."
        )
    return array


def _checked_species(given: Mapping[str, object], kinds: tuple[str, ...]) -> dict[str, Species]:
    if not isinstance(given, Mapping):
        raise WulfricError("species must map the name of a kind to its elements.")
    return {kind: as_species(given[kind]) if kind in given else default_species(kind) for kind in dict.fromkeys(kinds)}
