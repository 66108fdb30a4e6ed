"""The options that say which steps a run of bands has, each declared once. Ports, flags and the manual follow."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from aiida_wulfric.crystallography.crystal.geometry import positive_number
from aiida_wulfric.errors import WulfricError, check_choice


class RunOption(NamedTuple):
    """A switch, a choice among words, a positive number, or the name of a code."""

    flag: str
    help: str
    kind: Literal["switch", "choice", "number", "code"] = "switch"
    choices: tuple[str, ...] = ()
    bare: str | None = None  # the choice that the flag alone stands for, and ``True``


# fmt: off
RUN_OPTIONS = {
    "relax": RunOption("--relax", "Relax first: the `cell` with the atoms, or only their `positions`.",
                       "choice", ("cell", "positions"), bare="cell"),
    "gap": RunOption("--gap", "Search the whole `zone` for the band edges (the default), or only the `path`.",
                     "choice", ("zone", "path")),
    "projections": RunOption("--projections", "Find the weight of each atomic orbital in the bands."),
    "dos": RunOption("--dos", "Compute the density of states, in total and by element and shell."),
    "dos_distance": RunOption("--dos-distance", "Between the k-points of its mesh, in 1/Å with 2π.", "number"),
    "projwfc_code": RunOption("--projwfc", "The projwfc.x for these two, if not the one beside pw.x.", "code"),
    "unfold": RunOption("--unfold", "Put a supercell's bands on the path of its host, which `like` may name."),
    "reuse": RunOption("--reuse/--no-reuse", "Take the steps that this profile has computed before (the default)."),
}
# fmt: on


def checked_run_options(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those that were given, as plain values. Refuses one that is none of its choices."""
    checked = {}
    for name, value in values.items():
        declared = RUN_OPTIONS[name]
        if declared.bare and isinstance(value, bool):
            value = declared.bare if value else None
        if value is None:
            continue
        if declared.kind == "choice":
            check_choice(name, value, declared.choices)
        elif declared.kind == "number":
            value = positive_number(value, name)
        elif declared.kind == "switch" and not isinstance(value, bool):
            raise WulfricError(f"{name} must be True or False, not {value!r}.")
        checked[name] = value
    if "dos_distance" in checked and not checked.get("dos"):
        raise WulfricError("--dos-distance is for the density of states, and needs --dos.")
    return checked
