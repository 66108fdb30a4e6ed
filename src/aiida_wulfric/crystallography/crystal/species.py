"""What stands on a site: an element, or a mixture of elements and vacancies."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from aiida_wulfric.errors import WulfricError

# In order of atomic number. X is AiiDA's placeholder for an unknown element.
ELEMENTS = tuple(
    """X H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br Kr
    Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu
    Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr Rf Db Sg
    Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og""".split()  # noqa: SIM905
)
WEIGHT_ROUNDING = 1e-6  # weights that add up to 1 within this fill their site, as in AiiDA


@dataclass(frozen=True)
class Species:
    """Elements with their shares of a site. Weights that add up to less than 1 leave a vacancy.

    ``mass`` is in atomic mass units; ``None`` stands for the elements' standard masses.
    """

    symbols: tuple[str, ...]
    weights: tuple[float, ...] = (1.0,)
    mass: float | None = None

    def __post_init__(self) -> None:
        given: Any = self.symbols
        try:
            symbols = (given,) if isinstance(given, str) else tuple(map(str, given))
            weights = tuple(map(float, self.weights))
            mass = None if self.mass is None else float(self.mass)
        except (TypeError, ValueError):
            raise WulfricError("A species takes element symbols, a weight for each, and a mass.") from None
        if unknown := [symbol for symbol in symbols if symbol not in ELEMENTS]:
            raise WulfricError(f"{unknown[0]!r} is not the symbol of an element.")
        if not symbols or len(weights) != len(symbols):
            raise WulfricError(f"A species needs one weight for each element, not {weights} for {symbols}.")
        if not (min(weights) >= 0 and 0 < sum(weights) <= 1 + WEIGHT_ROUNDING):
            raise WulfricError(f"The weights of a site must be positive and add up to at most 1, not {weights}.")
        if mass is not None and not 0 < mass < math.inf:
            raise WulfricError(f"A mass must be a positive number, not {mass}.")
        for name, value in (("symbols", symbols), ("weights", weights), ("mass", mass)):
            object.__setattr__(self, name, value)

    @property
    def is_ordered(self) -> bool:
        """Whether one element fills the site."""
        return len(self.symbols) == 1 and self.weights[0] > 1 - WEIGHT_ROUNDING


def leading_element(name: str) -> str | None:
    """The element that a name starts with, in any case: Fe for ``Fe1``, ``FE2+`` and ``Fe_pv``."""
    return next((symbol for n in (2, 1) if (symbol := name[:n].capitalize()) in ELEMENTS), None)


@functools.lru_cache(maxsize=1024)
def default_species(kind: str) -> Species:
    """The species of a kind that was given none."""
    return Species((leading_element(kind) or "X",))


def as_species(value: object) -> Species:
    """A species from ``"Fe"``, ``{"Cu": 0.5, "Fe": 0.5}``, or its fields as a mapping or a sequence."""
    if isinstance(value, Species):
        return value
    if isinstance(value, str):
        return Species((value,))
    if isinstance(value, Mapping):
        if symbols := value.get("symbols") or value.get("elements"):
            return Species(symbols, value.get("weights", (1.0,)), value.get("mass"))
        return Species(tuple(value), tuple(value.values()))
    if isinstance(value, Sequence) and 1 <= len(value) <= 3:
        return Species(*value)
    raise WulfricError(f"Cannot read {value!r} as a species. Give Species(symbols, weights, mass).")
