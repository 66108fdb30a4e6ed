"""Which options hold for a structure that follows a reference, and which for that reference."""

from collections.abc import Mapping, Sequence
from typing import Any

from aiida_wulfric.analysis.options import PATH_OPTIONS, REFERENCE_OPTIONS, Options
from aiida_wulfric.analysis.reference import Reference
from aiida_wulfric.crystallography.crystal.hubbard import Term
from aiida_wulfric.crystallography.crystal.structure import Crystal, derived

_DENSITY = {"reference_distance", "number_of_kpoints"}


def reference_options(options: Options) -> Options:
    """The options for the cells hold for the reference too, but for the moments. ``like_options`` go over them."""
    shared = {name: getattr(options, name) for name in REFERENCE_OPTIONS if name != "magnetic_moments"}
    if options.like is not None and not all(options.like.crystal.pbc):  # it says itself where its vacuum is
        del shared["pbc"]
    return Options.checked(**shared | (options.like_options or {}))


def options_to_follow(
    asked: Mapping[str, Any], crystal: Crystal, hubbard: Sequence[Term] | None, stored: Mapping[str, Any]
) -> dict[str, Any]:
    """The options that were asked for, with those that make a structure follow a crystal.

    :param stored: the options of the crystal's stored analysis, if that is what was named. Its cell is then kept
        whatever is asked, and its path unless another is.
    """
    if stored.get("like") is not None:  # it follows a reference itself, whose path it has
        reference, own = stored["like"], _in_force(reference_options(Options.checked(**stored)))
    else:
        without_moments = derived(crystal, crystal.cell, crystal.positions, crystal.kinds, crystal.pbc, None)
        reference = Reference(without_moments, hubbard)
        own = _in_force(Options.checked(**stored)) if stored else {}
        if crystal.magmoms is not None:
            own.setdefault("magnetic_moments", crystal.magmoms.tolist())
    moments = asked.get("magnetic_moments")
    if not stored and moments is not None and len(moments) == len(crystal.kinds):
        own.setdefault("magnetic_moments", moments)
    if "pbc" in asked and all(reference.crystal.pbc):
        own.setdefault("pbc", asked["pbc"])
    if "convention" in asked:
        own.pop("convention", None)
    return _path_options(stored, asked) | dict(asked) | {"like": reference, "like_options": own or None}


def _in_force(options: Options) -> dict[str, Any]:
    return {name: value for name in REFERENCE_OPTIONS if (value := getattr(options, name)) is not None}


def _path_options(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a stored analysis that still apply. Its points are in the basis of its own cell."""
    outdated = _DENSITY if _DENSITY & asked.keys() else set()
    if stored.get("cell") == "input" or asked.get("cell", stored.get("cell")) != stored.get("cell"):
        outdated = outdated | {"cell", "points"}
    return {name: value for name, value in stored.items() if name in PATH_OPTIONS and name not in outdated}
