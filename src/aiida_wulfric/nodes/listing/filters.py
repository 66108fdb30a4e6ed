"""Which rows to list."""

import functools
import math
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from aiida_wulfric.crystallography.conventions import CONVENTIONS, planar
from aiida_wulfric.crystallography.crystal.species import ELEMENTS
from aiida_wulfric.errors import WulfricError, check_choice
from aiida_wulfric.nodes.listing.rows import STATES, Row

Condition = Callable[[Row], bool]
_AMOUNT = re.compile(r"([A-Z][a-z]?)(\d+(?:\.\d+)?(?:e-\d+)?)?")
_SAME_AMOUNT = 1e-4  # relative: a formula has six digits
_SHOWN = 0.0005  # eV: a single gap stands for all that the table would show as it


def conditions(
    formula: str | None = None,
    elements: str | Iterable[str] | None = None,
    space_group: Any = None,
    variant: str | None = None,
    state: str | None = None,
    gap: Any = None,
    is_direct: bool | None = None,
    doubts: bool | None = None,
    **unknown: Any,
) -> list[Condition]:
    """A test for each filter that is given. A range is a number, ``"1:3"`` or ``(1, 3)``, and an end may be open."""
    if unknown:
        raise WulfricError(f"Unknown filter {next(iter(unknown))!r}.")
    tests: list[Condition] = []
    if formula is not None:
        tests.append(_has_formula(formula))
    if elements is not None:
        tests.append(_has_elements(elements))
    if space_group is not None:
        tests.append(_is_within("space_group", space_group, 0))
    if variant is not None:
        tests.append(_has_variant(variant))
    if state is not None:
        check_choice("state", state, STATES)
        tests.append(lambda row: row.state == state)
    if gap is not None:
        tests.append(_is_within("gap", gap, _SHOWN))
    if is_direct is not None:
        tests.append(lambda row: row.is_direct == is_direct)
    if doubts is not None:
        tests.append(lambda row: bool(row.doubts) == doubts)
    return tests


def _has_formula(formula: str) -> Condition:
    """In any order of the elements. A formula in its lowest terms stands for its multiples too: Si for Si2."""
    text = "".join(formula.split())
    wanted = _amounts(text)
    if not wanted or _AMOUNT.sub("", text) or not wanted.keys() <= set(ELEMENTS) or not all(wanted.values()):
        raise WulfricError(f"{formula!r} is no formula. Write one such as Si or Bi2Se3.")
    is_whole = all(amount.is_integer() for amount in wanted.values())
    is_lowest = not is_whole or math.gcd(*map(int, wanted.values())) == 1

    def matches(row: Row) -> bool:
        found = _amounts(row.formula or "")
        if found.keys() != wanted.keys():
            return False
        times = sum(found.values()) / sum(wanted.values()) if is_lowest else 1
        return all(math.isclose(found[each], times * wanted[each], rel_tol=_SAME_AMOUNT) for each in wanted)

    return matches


def _has_variant(name: str) -> Condition:
    tables = [convention.variants for convention in (*CONVENTIONS.values(), planar.CONVENTION)]
    if not any(variant.name.lower() == name.lower() for table in tables for each in table.values() for variant in each):
        raise WulfricError(f"{name!r} is no variant of a lattice. Write one such as FCC, BCT2, hP2 or HEX2D.")
    return lambda row: (row.variant or "").lower() == name.lower()


def _has_elements(elements: str | Iterable[str]) -> Condition:
    names = re.findall(r"[^\s,]+", elements) if isinstance(elements, str) else elements
    wanted = {name.capitalize() for name in names}
    if unknown := sorted(wanted - set(ELEMENTS)):
        raise WulfricError(f"{unknown[0]!r} is not the symbol of an element.")
    return lambda row: wanted <= _amounts(row.formula or "").keys()


@functools.lru_cache(maxsize=1024)
def _amounts(formula: str) -> Mapping[str, float]:
    amounts: dict[str, float] = {}
    for symbol, amount in _AMOUNT.findall(formula):
        amounts[symbol] = amounts.get(symbol, 0) + float(amount or 1)
    return amounts


def _is_within(column: str, limits: Any, rounding: float) -> Condition:
    """Both ends count. A single number is met within the rounding."""
    try:
        least, most = _ends(limits, rounding)
    except (TypeError, ValueError):
        least = most = math.nan
    if not least <= most:
        name = column.replace("_", " ")
        raise WulfricError(f"{limits!r} is no range for the {name}. Write LOW:HIGH, LOW:, :HIGH or one number.")
    return lambda row: (value := getattr(row, column)) is not None and least <= value <= most


def _ends(limits: Any, rounding: float) -> tuple[float, float]:
    if isinstance(limits, str) and ":" in limits:
        limits = [end.strip() or None for end in limits.split(":")]
    if not isinstance(limits, list | tuple):
        return float(limits) - rounding, float(limits) + rounding
    low, high = limits
    return -math.inf if low is None else float(low), math.inf if high is None else float(high)
