"""The formula that a CIF states, held against its sites."""

import math
import re
from collections.abc import Mapping

from aiida_wulfric.formats.structures.cif.block import Block, number
from aiida_wulfric.formats.structures.cif.elements import SYMBOLS

TOLERANCE = 0.03  # of an element's amount: formulas are rounded, and often come from chemical analysis
ROUNDING = 0.011  # atoms per formula unit, for traces that are given to two decimals


def stated_formula(block: Block) -> dict[str, float]:
    """The amount of each element in a formula unit. Empty if there is no formula, or no plain one."""
    text = block.text("_chemical_formula_sum")[:1000]
    if text.isupper() or text.islower():
        text = _in_mixed_case(text, block)
    amounts: dict[str, float] = {}
    for symbol, amount, other in re.findall(r"([A-Z][a-z]?) ?(\d+\.?\d*|\.\d+)?|(\S)", text):
        element = "H" if symbol == "D" else symbol
        if other or element not in {*SYMBOLS, "X"}:
            return {}
        amounts[element] = amounts.get(element, 0) + float(amount or 1)
    return {element: amount for element, amount in amounts.items() if 0 < amount < math.inf}


def _in_mixed_case(formula: str, block: Block) -> str:
    """``SI`` is silicon and ``CO`` is cobalt if the name of a site starts so. Otherwise each letter is an element."""
    names = block.column("_atom_site_type_symbol", "_atom_site_label")
    starts = {name[:2].capitalize() for name in names}
    letters, symbols = formula.upper(), []
    while letters:
        pair = letters[:2].capitalize()
        is_one_element = pair in SYMBOLS and (pair in starts or not SYMBOLS.issuperset(letters[:2]))
        symbols.append(pair if is_one_element else letters[0])
        letters = letters[len(symbols[-1]) :]
    return "".join(symbols)


def contradiction(block: Block, composition: Mapping[str, float]) -> str | None:
    """How the content of the cell differs from the stated formula and Z, if it does."""
    if not (formula := stated_formula(block)):
        return None
    stated = f"the stated formula is {_text(formula)}"
    if missing := [element for element in formula if element not in composition]:
        return f"The sites give {_text(composition)}, but {stated}: no site has {' or '.join(missing)}."
    units = sum(composition.values()) / sum(formula.values())
    for element, amount in composition.items():
        if not math.isclose(amount / units, formula.get(element, 0), rel_tol=TOLERANCE, abs_tol=ROUNDING):
            return f"The sites give {_text(composition)}, but {stated}. Check the sites and the space group."
    z = number(block.text("_cell_formula_units_z"))
    # pymatgen states the content of the whole cell, which is Z times a formula of whole numbers.
    is_whole_cell = z > 0 and math.isclose(units, 1, rel_tol=TOLERANCE) and not any(n % z for n in formula.values())
    if z > 0 and not is_whole_cell and not math.isclose(units, z, rel_tol=TOLERANCE):
        return f"The sites give {_text(composition)}, but {stated} with Z = {z:g}. Check the space group."
    return None


def _text(amounts: Mapping[str, float]) -> str:
    return " ".join(element + ("" if n == 1 else f"{n:g}") for element, n in amounts.items())
