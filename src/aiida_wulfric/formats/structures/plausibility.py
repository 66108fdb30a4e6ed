"""The checks on what any reader returns."""

from collections.abc import Iterator

from aiida_wulfric.crystallography.crystal.geometry import determinant
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.formats.structures.source import ELEMENTS_OPTION, listed

_LEAST_VOLUME = 3.0  # Å³ an atom: diamond has 5.7, and silicon in the wrong one of Bohr and Å has just under 3
_LEAST_FOR_HYDROGEN = 1.0  # Å³ an atom, and for helium: hydrogen at 500 GPa has 1.3
_MOST_VOLUME = 2000.0  # Å³ a site: caesium has 110, a framework a few hundred, and a sheet with its vacuum less


def implausibilities(crystal: Crystal) -> Iterator[str]:
    """A sentence for each trait that no real crystal has."""
    if unknown := [kind for kind, species in crystal.species.items() if "X" in species.symbols]:
        yield f"Some sites hold no element: {listed(unknown)}. Remove them, or name them with {ELEMENTS_OPTION}."
    if not all(crystal.pbc):  # then the vacuum sets the volume
        return
    volume, amounts = abs(determinant(crystal.cell)), crystal.composition
    least = sum(n * (_LEAST_FOR_HYDROGEN if symbol in ("H", "He") else _LEAST_VOLUME) for symbol, n in amounts.items())
    if volume < least:
        yield (
            f"The density is impossibly high, with {volume / sum(amounts.values()):.3g} Å³ an atom. "
            "Check the cell's unit and scale."
        )
    elif volume > _MOST_VOLUME * len(crystal.kinds):
        yield (
            f"The density is too low for a solid, with {volume / len(crystal.kinds):.0f} Å³ an atom. "
            "Check the cell's unit and scale, and whether atoms are missing."
        )
