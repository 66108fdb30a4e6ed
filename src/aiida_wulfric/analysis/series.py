"""Which options hold for a structure that follows a reference, and which for that reference."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from aiida_wulfric.analysis.options import PATH_OPTIONS, REFERENCE_OPTIONS, Options
from aiida_wulfric.analysis.reference import Reference
from aiida_wulfric.crystallography.crystal.structure import Crystal, derived

_DENSITY = {"reference_distance", "number_of_kpoints"}


def reference_options(options: Options) -> Options:
    """The options for the cells hold for the reference too, but for the moments. ``like_options`` go over them."""
    shared = {name: getattr(options, name) for name in REFERENCE_OPTIONS if name != "magnetic_moments"}
    if options.like is not None and not all(options.like.crystal.pbc):  # it says itself where its vacuum is
        del shared["pbc"]
    return Options.checked(**shared | (options.like_options or {}))


def pinned_reference(options: Options) -> dict[str, Any] | None:
    """The ``like_options`` under which the reference keeps its cell, however the other options change."""
    return None if options.like is None else _in_force(reference_options(options))


def options_to_follow(asked: Mapping[str, Any], named: Reference, stored: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were asked for, with those that make a structure follow the named one.

    :param named: with the moments that came with it, which become an option here.
    :param stored: the options of its stored analysis, if that is what was named. Its cell is then kept
        whatever is asked, and its path unless another is.
    """
    crystal = named.crystal
    if stored.get("like") is not None:  # it follows a reference itself, whose path it has
        reference, own = stored["like"], _in_force(reference_options(Options.checked(**stored)))
    else:
        without_moments = derived(crystal, crystal.cell, crystal.positions, crystal.kinds, crystal.pbc, None)
        reference = replace(named, crystal=without_moments)
        own = _in_force(Options.checked(**stored)) if stored else _moment_options(crystal, asked)
    if "pbc" in asked and all(reference.crystal.pbc):
        own.setdefault("pbc", asked["pbc"])
    if asked.keys() & {"convention", "recipe"}:
        own.pop("convention", None)
    own |= asked.get("like_options", {})
    return _path_options(stored, asked) | dict(asked) | {"like": reference, "like_options": own or None}


def _moment_options(reference: Crystal, asked: Mapping[str, Any]) -> dict[str, Any]:
    """The moments that came with a reference, or else those that were asked for, if they are as many as its sites."""
    if reference.magmoms is not None:
        return {"magnetic_moments": reference.magmoms.tolist()}
    moments = Options.checked(magnetic_moments=asked.get("magnetic_moments")).magnetic_moments
    return {"magnetic_moments": moments} if np.shape(moments or ())[:1] == (len(reference.kinds),) else {}


def _in_force(options: Options) -> dict[str, Any]:
    return {name: value for name in REFERENCE_OPTIONS if (value := getattr(options, name)) is not None}


def _path_options(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a stored analysis that still apply. Its points are in the basis of its own cell."""
    outdated = _DENSITY if _DENSITY & asked.keys() else set()
    if stored.get("cell") == "input" or asked.get("cell", stored.get("cell")) != stored.get("cell"):
        outdated = outdated | {"cell", "points"}
    return {name: value for name, value in stored.items() if name in PATH_OPTIONS and name not in outdated}
