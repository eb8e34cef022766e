"""The pressure classes in which pipes are sold, and what a wall bears beside its rating."""

from __future__ import annotations

from surge.hydraulics.materials import Material
from surge.hydraulics.pipe_sizes import PipeClass

COLLAPSE_FACTOR = 3.0
"""The least ratio of collapse pressure to suction, as ASME VIII has it for long cylinders. It is taken from
"Easy vacuum checks for piping"."""
PVC_FATIGUE_RANGE = 0.5
"""The share of its rating by which the pressure in PVC may swing, by BS CP 312 as the PE100+ Association
quotes it."""

_FLANGES = ("PN6", "PN10", "PN16", "PN25", "PN40", "PN63", "PN100")
_PLASTICS = ("PN6", "PN8", "PN10", "PN12.5", "PN16", "PN20", "PN25")
_IRON = ("C25", "C30", "C40", "C50", "C64", "C100")
_AWWA_IRON = ("PC150", "PC200", "PC250", "PC300", "PC350")
_AWWA_PVC = ("PC165", "PC235", "PC305")


def classes_like(material: Material | None, pipe_class: PipeClass) -> tuple[str, ...]:
    """The series of pressure classes for a pipe of this material and class, lowest first."""
    if pipe_class.is_c900:
        return _AWWA_PVC
    if material and material.design_stress:
        return _PLASTICS
    if pipe_class.pn:
        return _FLANGES
    if pipe_class.series in ("PC", "TC"):
        return _AWWA_IRON
    return _IRON if material and material.name == "ductile_iron" else _FLANGES


def collapse_pressure(bore: float, wall: float, youngs_modulus: float, poisson: float) -> float:
    """The outside pressure (Pa) at which a long, round pipe with no soil around it buckles.

    p = 2 E (e / D)^3 / (1 - nu^2), with the wall e and the mean diameter D (Buried Pipe Design, eq. 3.14).

    >>> round(collapse_pressure(0.995, 0.005, 200e9, 0.3))
    54945
    """
    return 2 * youngs_modulus * (wall / (bore + wall)) ** 3 / (1 - poisson**2)
