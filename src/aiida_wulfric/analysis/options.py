"""The options of an analysis, under the names that the AiiDA inputs have."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from aiida_wulfric.crystallography.cells.standardization import ORIENTATIONS, SYMPREC
from aiida_wulfric.crystallography.conventions import convention_name
from aiida_wulfric.crystallography.crystal.geometry import finite_array, positive_number
from aiida_wulfric.crystallography.crystal.moments import MAG_SYMPREC
from aiida_wulfric.crystallography.crystal.structure import Pbc, checked_pbc
from aiida_wulfric.crystallography.paths.path import CELLS
from aiida_wulfric.crystallography.paths.sampling import DISTANCE
from aiida_wulfric.errors import WulfricError, check_choice


@dataclass(frozen=True)
class Options:
    """The value in force of each option. Build it with ``checked``."""

    convention: str = "sc"
    symprec: float = SYMPREC
    angle_tolerance: float | None = None
    mag_symprec: float = MAG_SYMPREC
    threshold: float | None = None
    orientation: str = "standard"
    pbc: Pbc | None = None
    magnetic_moments: list[Any] | None = None
    cell: str = "primitive"
    path: str | None = None
    points: dict[str, list[float]] | None = None
    with_time_reversal: bool = True
    reference_distance: float | None = DISTANCE
    number_of_kpoints: int | None = None

    @classmethod
    def checked(cls, **values: Any) -> "Options":
        """The options from plain values, where ``None`` stands for the default. Refuses what is wrong by itself."""
        given = {name: value for name, value in values.items() if value is not None}
        if unknown := sorted(given.keys() - {"recipe", *(field.name for field in fields(cls))}):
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
        if given.get("with_time_reversal", True) not in (True, False):
            raise WulfricError(f"with_time_reversal must be True or False, not {given['with_time_reversal']!r}.")
        if "pbc" in given:
            given["pbc"] = checked_pbc(given["pbc"])
        if "magnetic_moments" in given:
            given["magnetic_moments"] = finite_array(given["magnetic_moments"], "magnetic moments").tolist()
        if isinstance(points := given.get("points"), Mapping):
            given["points"] = {name: finite_array(k, f"coordinates of {name}").tolist() for name, k in points.items()}
        return cls(**given)

    def as_dict(self) -> dict[str, Any]:
        """The options as plain values."""
        return asdict(self)
