"""Settings are meant for the user's cell. The computed one may have another size, other axes and another origin."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from aiida_wulfric.crystallography.cells.results import Standardized
from aiida_wulfric.crystallography.crystal.geometry import IDENTITY, Floats
from aiida_wulfric.crystallography.crystal.structure import Crystal
from aiida_wulfric.errors import WulfricError
from aiida_wulfric.espresso.magnetism import is_noncollinear, polar_angles, polar_vector
from aiida_wulfric.espresso.parameters import Parameters

_ROUNDING = 1e-6  # in fractional coordinates, and in the elements of a rotation
_AMOUNTS = ("tot_charge", "tot_magnetization", "nelec_cond")
_COUNTS = ("nbnd", "nbnd_cond")
_FIELD = {"emaxpos": 0.5, "eopreg": 0.1, "eamp": 0.001}  # pw.x's defaults
_GATE = {"zgate": 0.5, "block_1": 0.45, "block_2": 0.55}
_BY_SITE = ("FIXED_COORDS", "ATOMIC_FORCES", "ATOMIC_VELOCITIES")
_REMEDY = "Pass --cell input, to compute your own cell."


@dataclass(frozen=True, eq=False)
class CellChange:
    """The way to the computed crystal: the user's fractional coordinates are ``basis @ computed + origin``."""

    crystal: Crystal  # in the user's kinds
    size: Fraction  # of the computed cell, in the user's cells
    basis: Floats
    origin: Floats
    rotation: Floats  # of Cartesian columns
    keeps_sites: bool  # each one in its place in the list, and in its cell

    @classmethod
    def to(cls, cell: str, found: Standardized) -> "CellChange":
        """The way to the ``input``, ``primitive`` or ``conventional`` cell."""
        if cell == "input":
            return cls(found.input, Fraction(1), np.eye(3), np.zeros(3), np.eye(3), True)
        crystal, basis = found.primitive, found.transformation
        if cell == "conventional":
            crystal, basis = found.conventional, basis @ found.to_conventional.T
        size = Fraction(len(crystal.kinds), len(found.input.kinds))
        keeps_sites = crystal.kinds == found.input.kinds and _close(crystal.positions, found.input.positions)
        keeps_sites = keeps_sites and _close(basis, IDENTITY) and _close(found.rotation, IDENTITY)
        return cls(crystal, size, basis, found.origin_shift, found.rotation, keeps_sites)

    def carried(self, parameters: Parameters, notes: list[str]) -> Parameters:
        """The parameters for the computed cell. What is changed is added to the notes."""
        control, system = parameters.get("CONTROL", {}), parameters["SYSTEM"]
        self._check_boundaries(system)
        self._check_freedom(parameters.get("CELL", {}).get("cell_dofree", "all"))
        if "hubbard_v" in system and not self.keeps_sites:
            raise WulfricError(f"hubbard_v numbers the sites of your cell, and the computed one has others. {_REMEDY}")
        for grid in (("nr1", "nr2", "nr3"), ("nr1s", "nr2s", "nr3s")):
            if system.keys() & grid and (self.size != 1 or not self.keeps_mesh([system.get(key, 0) for key in grid])):
                notes.append(f"{', '.join(grid)} hold for the computed cell, whose vectors are not yours.")
        changes = {
            f"has {self.size} of the atoms of yours": self._scaled(system),
            "is turned against yours": self._turned(system),
            "has other axes or another origin than yours": (
                (self._field(system) if control.get("tefield") else {})
                | (self._gate(system) if control.get("gate") else {})
            ),
        }
        for reason, new in changes.items():
            given = _FIELD | _GATE | system
            said = [f"{key} becomes {_text(value)}" for key, value in new.items() if value != given.get(key)]
            if said:
                notes.append(f"The computed cell {reason}, so {', '.join(said)}.")
                system = system | new
        return parameters | {"SYSTEM": system}

    def check_settings(self, settings: Mapping[str, Any]) -> None:
        """Refuse those of aiida-quantumespresso's ``settings`` that go by site, if the sites have changed."""
        for key in settings:
            if key.upper() in _BY_SITE and not self.keeps_sites:
                raise WulfricError(f"{key} lists the sites of your cell, and the computed one has others. {_REMEDY}")

    def keeps_mesh(self, counts: Sequence[int]) -> bool:
        """Whether each computed vector is made only of those of the user that have its number of divisions."""
        return all(counts[old] == counts[new] for old, new in np.argwhere(np.abs(self.basis) > _ROUNDING))

    def _scaled(self, system: Mapping[str, Any]) -> dict[str, Any]:
        if self.size == 1:
            return {}
        scaled: dict[str, Any] = {key: float(system[key] * self.size) for key in _AMOUNTS if key in system}
        return scaled | {key: math.ceil(system[key] * self.size) for key in _COUNTS if key in system}

    def _turned(self, system: Mapping[str, Any]) -> dict[str, Any]:
        """Collinear spin has no direction in space, so only the keys of a noncollinear run turn."""
        turned: dict[str, Any] = {}
        constraint, is_turned = system.get("constrained_magnetization", "none"), not _close(self.rotation, IDENTITY)
        if constraint == "total" and "fixed_magnetization" in system and (is_turned or self.size != 1):
            turned["fixed_magnetization"] = _rounded(float(self.size) * self.rotation @ system["fixed_magnetization"])
        has_vectors = self.crystal.magmoms is not None and self.crystal.magmoms.ndim == 2
        if not is_turned or not (is_noncollinear(system) or has_vectors):
            return turned
        if constraint.endswith("direction") and not _close(self.rotation[2], IDENTITY[2]):
            raise WulfricError(f"constrained_magnetization = {constraint} refers to z, which is turned. {_REMEDY}")
        if "b_field" in system:
            turned["b_field"] = _rounded(self.rotation @ system["b_field"])
        if "starting_magnetization" in system and self.crystal.magmoms is None:
            turned["angle1"], turned["angle2"] = {}, {}
            for kind in system["starting_magnetization"]:
                direction = polar_vector(*(system.get(key, {}).get(kind, 0.0) for key in ("angle1", "angle2")))
                angles = polar_angles(np.array(_rounded(self.rotation @ direction)))
                turned["angle1"][kind], turned["angle2"][kind] = angles
        return turned

    def _field(self, system: Mapping[str, Any]) -> dict[str, Any]:
        """The sawtooth falls from ``emaxpos`` over ``eopreg``, and must do so in the same vacuum as before."""
        given = {**_FIELD, **system}
        axis, sign = self._axis(given["edir"] - 1, "The field's edir")
        top = given["emaxpos"] if sign > 0 else given["emaxpos"] + given["eopreg"]
        return {"edir": axis + 1, "emaxpos": self._height(top, given["edir"] - 1), "eamp": sign * given["eamp"]}

    def _gate(self, system: Mapping[str, Any]) -> dict[str, Any]:
        given, sign = {**_GATE, **system}, self._sign_along_c("gate")
        moved = {"zgate": self._height(given["zgate"], 2)}
        if system.get("block"):
            moved["block_1"] = self._height(given["block_1" if sign > 0 else "block_2"], 2)
            moved["block_2"] = round(moved["block_1"] + given["block_2"] - given["block_1"], 10)
            if moved["block_2"] > 1:
                raise WulfricError(f"block_1 and block_2 would lie across the face of the computed cell. {_REMEDY}")
        return moved

    def _check_boundaries(self, system: Mapping[str, Any]) -> None:
        isolated = system.get("assume_isolated")
        if isolated == "2D" and all(self.crystal.pbc):
            self._sign_along_c("assume_isolated = 2D")
        if isolated == "esm" and (self._sign_along_c("assume_isolated = esm") < 0 or self._height(0, 2) > 0):
            raise WulfricError(f"assume_isolated = esm refers to z = 0, and the computed cell has another. {_REMEDY}")

    def _check_freedom(self, freedom: str) -> None:
        """Most of a relaxation's choices name cell vectors, or their Cartesian components."""
        is_for_sheet = freedom.startswith("2D") and self.crystal.pbc == (True, True, False)
        keeps_axes = _close(self.rotation, IDENTITY) and _close(self.basis, np.diag(np.diag(self.basis)))
        if freedom not in ("all", "shape", "volume") and not is_for_sheet and not keeps_axes:
            raise WulfricError(f"cell_dofree = {freedom} refers to axes that the computed cell lacks. {_REMEDY}")

    def _axis(self, own: int, setting: str) -> tuple[int, int]:
        """The computed coordinate that runs with one of the user's (+1) or against it (−1)."""
        axis = int(np.abs(self.basis[own]).argmax())
        if not _close(np.abs(self.basis[own]), IDENTITY[axis]):
            raise WulfricError(f"{setting} refers to an axis of your cell that the computed one lacks. {_REMEDY}")
        return axis, round(self.basis[own, axis])

    def _sign_along_c(self, setting: str) -> int:
        axis, sign = self._axis(2, setting)
        if axis != 2:
            raise WulfricError(f"{setting} refers to c, which is another axis in the computed cell. {_REMEDY}")
        return sign

    def _height(self, own: float, axis: int) -> float:
        """The computed coordinate for the user's along one of the user's axes."""
        return round(float(self._axis(axis, "A setting")[1] * (own - self.origin[axis])), 8) % 1


def _close(one: Any, other: Any) -> bool:
    return bool(np.allclose(one, other, rtol=0, atol=_ROUNDING))


def _rounded(vector: Floats) -> list[float]:
    return [round(float(component), 12) + 0.0 for component in vector]


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{kind}: {each:g}" for kind, each in value.items()) + "}"
    return f"[{', '.join(map(_text, value))}]" if isinstance(value, list) else f"{value:g}"
