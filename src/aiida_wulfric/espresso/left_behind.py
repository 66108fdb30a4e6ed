"""What a structure's file says of a calculation, and a run of bands does not take from it."""

import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

from aiida import orm

from aiida_wulfric.errors import WulfricWarning
from aiida_wulfric.formats.structures.content import plain_text, unpacked
from aiida_wulfric.nodes.values import as_value

_PHYSICS = "tot_charge|tot_magnetization|constrained_magnetization|input_dft|vdw_corr|lspinorb|tefield|gate"
_IS_SET = re.compile(rf"""\b({_PHYSICS}) *+= *+(?![0.]*+(d0)?[\s,/]|\.?f\b|\.?false|['"]none)""")
# A position with three flags after it, of which one is F as in a POSCAR, or 0 as for pw.x.
_HELD_ATOM = re.compile(r"(?m)^ *+(?:[a-z]\S*+ ++)?(?:[-+.\d]\S*+ ++){3}(?=[tf01] ++[tf01] ++[tf01]\b)[t1 ]*+[f0]")
_MAY_HOLD_ATOMS = re.compile(r"(?m)^ *+(?:selective|atomic_positions)")


def warn_of_left_behind(file: orm.SinglefileData | None, inputs: Mapping[str, Any]) -> None:
    """Warn of each such thing, given the inputs of ``wulfric.bands``."""
    if file is not None:
        text = re.sub("[!#].*", "", plain_text(unpacked(file.get_content("rb"))).lower())
        for sentence in _left_behind(text, inputs):
            warnings.warn(sentence, WulfricWarning, stacklevel=2)


def _left_behind(text: str, inputs: Mapping[str, Any]) -> Iterator[str]:
    pw = inputs["scf"]["pw"]
    given = {key for namelist in as_value(pw["parameters"]).values() for key in namelist}
    stated = dict.fromkeys(found[1] for found in _IS_SET.finditer(text)) if re.search(r"[&$]system\b", text) else ()
    if keys := [key for key in stated if key not in given]:
        yield f"Only the structure is taken from the file, and not its {', '.join(keys)}. Give that in --overrides."

    is_held = any(key.upper() == "FIXED_COORDS" for key in as_value(pw.get("settings")) or ())
    if as_value(inputs.get("relax")) and not is_held and _has_held_atoms(text):
        yield (
            "The file holds some atoms fixed, but all are relaxed. To hold them, pass --cell input, "
            "and give FIXED_COORDS under scf.pw.settings in --overrides."
        )


def _has_held_atoms(text: str) -> bool:
    start = _MAY_HOLD_ATOMS.search(text)
    return bool(start and _HELD_ATOM.search(text, start.end()))
