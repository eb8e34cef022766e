"""The steady pressure that a pipe may carry, from its class and its wall.

A wall of thickness e bears p = 2 s e / D by Barlow's formula, in SI units. s is the allowable hoop stress,
and D is the outside diameter for steel and the mean diameter otherwise. The latter gives 2 s / (SDR - 1).

Stresses. Steel takes half its yield strength ("Reliability and Maintainability of In-Service Pipelines",
chapter 1). That of 304L is from Sandvik's table, copper's from the UK Copper Board, PE's from the PE100+
Association, and that of PVC in inch sizes from GF Harvel's rating of schedule 80.

Surge allowances. Iron's is that of EN 545, as Saint-Gobain PAM summarises it, and PE's is from the PE100+
Association.

De-rating. PE has the usual European factors, seen at second hand and not in EN 12201, and extended past
40 degC. They are under those of AS/NZS 4130 (Enviropipes). PVC has the range to 45 degC of EN ISO 1452 (UNI's
summary), the slope of Bahrain Pipes and the last point of GF Harvel. Inch sizes have GF Harvel's table, with
which Fabco's agrees. GRP's are our own assumption, over the scope of CEN/TS 14578, and copper's are from the
UK Copper Board.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from surge.constants import BAR, PSI
from surge.hydraulics.materials import Material
from surge.hydraulics.pipe_sizes import (
    IRON_STRESS,
    NominalSize,
    PipeClass,
    casting_tolerance,
    plastic_stress,
    thickness_class_rating,
)

_METAL_STRESS = {
    "steel": 235e6 / 2,
    "stainless_steel": 190e6 / 2,
    "copper": 46e6,
    "ductile_iron": IRON_STRESS,
}
_INCH_PVC_STRESS = 2000 * PSI
_MOST_FOR_IRON = 64 * BAR  # a thick wall does not make its joints any stronger
_ROUNDING = 0.97  # standard SDRs and classes are round numbers: PVC of SDR 17 bears 15.6 bar and is PN16
_SURGE_ALLOWANCE = {"ductile_iron": 1.2, "pe100": 1.5}
_STEEL_IN_SURGE = 0.75 / 0.5  # shares of the yield strength
_WARM_PE = {20.0: 1.0, 30: 0.87, 40: 0.74, 60: 0.48}
_WARM: dict[str, dict[float, float]] = {  # degC: share of the rating that is left
    "pe100": _WARM_PE,
    "pe80": _WARM_PE,
    "pvc": {25: 1.0, 45: 0.6, 60: 0.22},
    "inch pvc": {23: 1.0, 26.7: 0.88, 32.2: 0.75, 37.8: 0.62, 43.3: 0.51, 48.9: 0.4, 54.4: 0.31, 60: 0.22},
    "grp": {35: 1.0, 50: 0.6},
    "copper": {65: 1.0, 110: 40 / 46, 150: 34 / 46, 175: 26 / 46, 200: 18 / 46},
}


@dataclass(frozen=True)
class PipeRating:
    """An allowable steady pressure, and how it came about."""

    pressure: float
    """Pa, gauge, at the temperature of the liquid."""
    surge_allowance: float
    """The factor on it that the material allows for peaks."""
    derating: float
    """The share of its cold value that it has kept."""
    basis: str
    """What gave it, in words. Empty where it is the pressure that the class names."""


def pipe_rating(
    material: Material | None,
    size: NominalSize | None,
    pipe_class: PipeClass,
    *,
    bore: float,
    wall: float | None,
    allowable_stress: float | None,
    temperature: float,
) -> PipeRating | None:
    """The lower of what the class and the wall allow, or None if neither is known.

    ``wall`` is one that was stated, or follows from a stated SDR or schedule: never one that was assumed.
    """
    name = material.name if material else ""
    named, basis = _of_class(pipe_class, size, bore)
    stress = allowable_stress or _usual_stress(material, size, pipe_class, bore + 2 * (wall or 0))
    borne = _of_wall(name, pipe_class, bore, wall, stress) if wall and stress else None
    pressure = named
    if borne is not None and (named is None or borne < _ROUNDING * named):
        pressure = borne
        basis = f"a wall of {1e3 * (wall or 0):.3g} mm at a hoop stress of {(stress or 0) / 1e6:.4g} MPa"
    if pressure is None:
        return None
    allowance = _SURGE_ALLOWANCE.get(name, 1.0)
    if name == "steel" and not allowable_stress:  # it is the wall that has this reserve, not the flanges
        allowance = min(_STEEL_IN_SURGE, (named or np.inf) / pressure)
    share = _derating("inch pvc" if _is_inch_pvc(material, size, pipe_class) else name, temperature)
    return PipeRating(share * pressure, allowance, share, basis)


def _derating(material: str, temperature: float) -> float:
    """The share of a rating that is left at ``temperature`` (degC). Past its table it goes on down to nil."""
    if not (table := _WARM.get(material)):
        return 1.0
    (before, share_before), (last, last_share) = list(table.items())[-2:]
    nil = last + last_share * (last - before) / (share_before - last_share)
    return float(np.interp(temperature, [*table, nil], [*table.values(), 0.0]))


def warmest_rated(material: Material) -> float:
    """The temperature (degC) at which the material's table of de-rating ends; infinite if it has none."""
    return max(_WARM.get(material.name, [np.inf]))


def _of_class(pipe_class: PipeClass, size: NominalSize | None, bore: float) -> tuple[float | None, str]:
    """The least that its marks allow. Iron's K and thickness classes name a wall, not a pressure."""
    by_wall = thickness_class_rating(pipe_class, size or NominalSize(1e3 * bore))
    if by_wall is None or min(by_wall, _MOST_FOR_IRON) >= (pipe_class.rating or np.inf):
        return pipe_class.rating, ""
    return min(by_wall, _MOST_FOR_IRON), "the wall of its class"


def _is_inch_pvc(material: Material | None, size: NominalSize | None, pipe_class: PipeClass) -> bool:
    is_american = pipe_class.schedule or pipe_class.is_c900 or (size and size.in_inches)
    return bool(material and material.name == "pvc" and is_american)


def _usual_stress(
    material: Material | None, size: NominalSize | None, pipe_class: PipeClass, outside: float
) -> float | None:
    if _is_inch_pvc(material, size, pipe_class):
        return _INCH_PVC_STRESS
    if material and material.design_stress:
        return plastic_stress(material, 1e3 * outside)
    if material and material.name in _METAL_STRESS:
        return _METAL_STRESS[material.name]
    # A class such as "SDR41 PN16" tells what any material bears.
    return pipe_class.rating * (pipe_class.sdr - 1) / 2 if pipe_class.rating and pipe_class.sdr else None


def _of_wall(material: str, pipe_class: PipeClass, bore: float, wall: float, stress: float) -> float:
    if material == "ductile_iron":
        # Makers list the least wall of a pressure class. Any other may be cast thinner than it is named.
        if pipe_class.series != "C":
            wall = max(wall - casting_tolerance(1e3 * bore) / 1e3, 0.0)
        most = max(_MOST_FOR_IRON, pipe_class.rating or 0.0)
        return min(2 * stress * wall / (bore + wall), most)
    return 2 * stress * wall / (bore + (2 * wall if material.endswith("steel") else wall))
