"""The options of an analysis, each declared once, under the names that the AiiDA inputs have."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from aiida_wulfric.analysis.reference import Reference
from aiida_wulfric.crystallography.cells.standardization import ORIENTATIONS, SYMPREC
from aiida_wulfric.crystallography.conventions import CONVENTIONS, convention_name
from aiida_wulfric.crystallography.crystal.geometry import finite_array, positive_number
from aiida_wulfric.crystallography.crystal.moments import MAG_SYMPREC
from aiida_wulfric.crystallography.crystal.structure import Pbc, checked_pbc
from aiida_wulfric.crystallography.paths.path import CELLS
from aiida_wulfric.crystallography.paths.sampling import DISTANCE
from aiida_wulfric.errors import WulfricError, check_choice


class Declaration(NamedTuple):
    """All that is known of an option. The AiiDA ports, the flags and the manual's table are made from this."""

    stage: Literal["cells", "path"]  # the first that the option changes
    types: tuple[type, ...]  # of its plain values
    help: str
    flag: str | None = None
    metavar: str | None = None
    choices: tuple[str, ...] = ()
    keyword: str | None = None  # its name in the Python functions, if that is another
    default: Any = None


def _option(default: Any, *declaration: Any, **more: Any) -> Any:
    return field(default=default, metadata={"declaration": Declaration(*declaration, **more)._replace(default=default)})


@dataclass(frozen=True)
class Options:
    """The value in force of each option. Build it with ``checked``."""

    # fmt: off
    convention: str = _option(
        "sc", "cells", (str,), "`sc` (Setyawan and Curtarolo) or `hpkot` (that of seekpath).",
        flag="--convention", choices=tuple(CONVENTIONS))
    symprec: float = _option(
        SYMPREC, "cells", (float,), "How far in Å an atom may lie from its symmetric place.",
        flag="--symprec")
    angle_tolerance: float | None = _option(
        None, "cells", (float,), "In degrees. Without it, or if it is negative, `symprec` bounds the angles too.")
    mag_symprec: float = _option(
        MAG_SYMPREC, "cells", (float,), "How far in Bohr magnetons the moments of equivalent sites may differ.",
        flag="--mag-symprec")
    threshold: float | None = _option(
        None, "cells", (float,), "Accepted for seekpath's sake, and only recorded. Boundaries always get a note.")
    orientation: str = _option(
        "standard", "cells", (str,), "`standard`, or `input` to leave the crystal unrotated.",
        flag="--orientation", choices=ORIENTATIONS)
    pbc: Pbc | None = _option(
        None, "cells", (str, list), "The periodic axes, if not the structure's: `xy` for a sheet, `x` for a chain.",
        flag="--pbc", metavar="AXES")
    magnetic_moments: list[Any] | None = _option(
        None, "cells", (list, np.ndarray),
        "A number or a Cartesian vector for each site, in Bohr magnetons. As a flag, `2,-2,2*0` or `0,0,2; 0,0,-2`.",
        flag="--magmoms", metavar="MOMENTS", keyword="magmoms")
    cell: str = _option(
        "primitive", "path", (str,), "The cell that the k-points are for: `primitive`, `conventional` or `input`.",
        flag="--cell", choices=CELLS)
    path: str | None = _option(
        None, "path", (str,), "A path of your own, such as `G-X-M|R-G`.",
        flag="--path", metavar="TEXT")
    points: dict[str, list[float]] | None = _option(
        None, "path", (dict,), "Points of your own, in that cell's reciprocal basis. Repeat the flag for each.",
        flag="--point", metavar="LABEL=X,Y,Z")
    with_time_reversal: bool = _option(
        True, "path", (bool,), "Without time reversal, a crystal that has no inversion gets the inverted path too.",
        flag="--time-reversal/--no-time-reversal", keyword="time_reversal")
    reference_distance: float | None = _option(
        DISTANCE, "path", (float,), "The distance between k-points, in 1/Å with 2π.",
        flag="--distance", keyword="distance")
    number_of_kpoints: int | None = _option(
        None, "path", (int,), "The number of k-points, in place of a distance.",
        flag="--count", keyword="count")
    complete: bool | None = _option(
        None, "path", (bool,), "Add each symmetry line that is missed, and one where an altermagnet's spins split.",
        flag="--complete")
    like: Reference | None = _option(
        None, "cells", (Reference,), "A structure whose cell, axes, order of sites and path to follow, as in a series.",
        flag="--like", metavar="STRUCTURE")
    like_options: dict[str, Any] | None = _option(
        None, "cells", (dict,), "Options for the cells that hold for that structure alone, such as its moments.")
    # fmt: on

    @classmethod
    def checked(cls, **values: Any) -> "Options":
        """The options from plain values, where ``None`` stands for the default. Refuses what is wrong by itself."""
        given = {name: value for name, value in values.items() if value is not None}
        if unknown := sorted(given.keys() - DECLARATIONS.keys()):
            raise WulfricError(f"Unknown option {unknown[0]!r}.")
        names = {convention_name(given.pop(name)) for name in ("convention", "recipe") if name in given}
        if len(names) > 1:
            raise WulfricError("recipe is another name for convention, but the two differ. Give only one.")
        given["convention"] = names.pop() if names else cls.convention
        if "number_of_kpoints" in given:
            if "reference_distance" in given:
                raise WulfricError("Give the distance between k-points or their number, not both.")
            given["reference_distance"] = None
        if isinstance(angle := given.get("angle_tolerance"), int | float) and angle < 0:
            del given["angle_tolerance"]  # how seekpath asks for the default

        for name in ("symprec", "angle_tolerance", "mag_symprec", "reference_distance"):
            if given.get(name) is not None:
                given[name] = positive_number(given[name], name)
        check_choice("orientation", given.get("orientation", cls.orientation), ORIENTATIONS)
        check_choice("cell", given.get("cell", cls.cell), CELLS)
        for name in ("with_time_reversal", "complete"):
            if given.get(name, True) not in (True, False):
                raise WulfricError(f"{name} must be True or False, not {given[name]!r}.")
        given["complete"] = given.get("complete") or None  # so that False is the same request as none
        _check_reference(given.get("like"), given.get("like_options", {}))
        if "pbc" in given:
            given["pbc"] = checked_pbc(given["pbc"])
        if "magnetic_moments" in given:
            given["magnetic_moments"] = finite_array(given["magnetic_moments"], "magnetic moments").tolist()
        if isinstance(points := given.get("points"), Mapping):
            given["points"] = {name: finite_array(k, f"coordinates of {name}").tolist() for name, k in points.items()}
        return cls(**given)

    def as_dict(self) -> dict[str, Any]:
        """The options as plain values."""
        return asdict(replace(self, like=None)) | {"like": self.like and self.like.as_dict()}


def _check_reference(like: object, own: object) -> None:
    if like is not None and not isinstance(like, Reference):
        raise WulfricError(f"like must be a structure node, not a {type(like).__name__}.")
    if not isinstance(own, Mapping) or not own.keys() <= set(REFERENCE_OPTIONS):
        raise WulfricError(f"like_options must be a mapping, with keys among {', '.join(REFERENCE_OPTIONS)}.")
    if own:
        if like is None:
            raise WulfricError("like_options are for the structure that like names, and there is none.")
        Options.checked(**own)


DECLARATIONS: dict[str, Declaration] = {each.name: each.metadata["declaration"] for each in fields(Options)}
DECLARATIONS["recipe"] = Declaration("cells", (str,), "Another name for `convention`.")
CELL_OPTIONS = tuple(name for name, declared in DECLARATIONS.items() if declared.stage == "cells")
REFERENCE_OPTIONS = tuple(name for name in CELL_OPTIONS if name not in ("recipe", "like", "like_options"))
PATH_OPTIONS = tuple(name for name, declared in DECLARATIONS.items() if declared.stage == "path")
