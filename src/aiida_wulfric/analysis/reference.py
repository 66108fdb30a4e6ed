"""The structure that the option ``like`` names, as plain data."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from aiida_wulfric.crystallography.crystal.hubbard import Term
from aiida_wulfric.crystallography.crystal.structure import Crystal


@dataclass(frozen=True, eq=False)
class Reference:
    """A structure to follow. As with a node, its moments are an option: one of ``like_options``."""

    crystal: Crystal
    hubbard: Sequence[Term] | None = None
    node: Any = None  # the one that it came from, for the provenance
    store: Callable[[], Any] | None = None  # or else: stores the file that it came from, and returns such a node

    def as_dict(self) -> dict[str, Any]:
        """All of it that decides a result."""
        return {**crystal_record(self.crystal), "hubbard": self.hubbard}


def crystal_record(crystal: Crystal) -> dict[str, Any]:
    """A crystal as plain values, which are the arguments of ``Crystal``."""
    return {
        "cell": crystal.cell.tolist(),
        "positions": crystal.positions.tolist(),
        "kinds": list(crystal.kinds),
        "pbc": list(crystal.pbc),
        "magmoms": None if crystal.magmoms is None else crystal.magmoms.tolist(),
        "species": {kind: asdict(species) for kind, species in crystal.species.items()},
    }
