"""The speed and height of a pressure wave, by hand."""

from __future__ import annotations

import math

from surge.constants import GRAVITY
from surge.errors import InputError, Mistake, suggest
from surge.hydraulics import water
from surge.hydraulics.arguments import require_finite, require_positive
from surge.hydraulics.materials import USUAL_POISSON, SpecificationError, material_named

RESTRAINTS = ("anchored", "upstream", "expansion_joints")
_BULK_MODULUS, _DENSITY = water.bulk_modulus(20.0), water.density(20.0)


def restraint_factor(diameter: float, wall_thickness: float, poisson: float, restraint: str) -> float:
    """The factor c on D / e in the hoop strain of a wall of any thickness: 2 e/D (1 + nu) + k D / (D + e).

    k is 1 - nu^2 for a pipe anchored throughout, 1 - nu/2 for one anchored upstream only, and 1 with
    expansion joints. Wylie and Streeter, "Fluid Transients in Systems".
    """
    axial = dict(zip(RESTRAINTS, (1 - poisson**2, 1 - poisson / 2, 1.0), strict=True))[restraint]
    return 2 * wall_thickness / diameter * (1 + poisson) + axial * diameter / (diameter + wall_thickness)


def wave_speed(
    diameter: float,
    wall_thickness: float,
    material: str | float,
    *,
    poisson: float | None = None,
    restraint: str = "anchored",
    bulk_modulus: float = _BULK_MODULUS,
    density: float = _DENSITY,
) -> float:
    """Speed (m/s) of a wave in a pipe of inside ``diameter`` (m): sqrt(K/rho / (1 + c K D / (E e))).

    This is Korteweg's formula with the ``restraint_factor`` c. ``material`` is a name, or Young's modulus
    E in Pa. The liquid is water at 20 degC unless it is given. Free air, which slows the wave, is left out.

    >>> round(wave_speed(0.4, 0.0081, "ductile iron"))
    1155
    """
    modulus, usual_poisson = _elasticity(material)
    poisson = usual_poisson if poisson is None else poisson
    require_positive(
        diameter=diameter,
        wall_thickness=wall_thickness,
        material=modulus,
        bulk_modulus=bulk_modulus,
        density=density,
    )
    if restraint not in RESTRAINTS:
        raise InputError(Mistake("restraint", f'"{restraint}" is unknown. {suggest(restraint, RESTRAINTS)}'))
    if not 0 <= poisson <= 0.5:
        raise InputError(Mistake("poisson", f"is {poisson!r}. Give a ratio between 0 and 0.5."))
    factor = restraint_factor(diameter, wall_thickness, poisson, restraint)
    return math.sqrt(
        bulk_modulus / density / (1 + factor * bulk_modulus * diameter / modulus / wall_thickness)
    )


def joukowsky_head(wave_speed: float, velocity_change: float, *, gravity: float = GRAVITY) -> float:
    """Head rise (m) when flow slows by ``velocity_change`` (m/s) within one round trip: a dV / g.

    >>> round(joukowsky_head(1000.0, 1.0), 1)
    102.0
    """
    require_positive(wave_speed=wave_speed, gravity=gravity)
    require_finite(velocity_change=velocity_change)
    return wave_speed * velocity_change / gravity


def michaud_head(
    length: float, velocity_change: float, stop_time: float, *, gravity: float = GRAVITY
) -> float:
    """Head rise (m) when flow slows evenly over ``stop_time`` (s): 2 L dV / (g T).

    It holds where T exceeds the round trip 2 L / a. A faster stop gives Joukowsky's head, which is less.

    >>> round(michaud_head(1000.0, 1.0, 10.0), 1)
    20.4
    """
    require_positive(length=length, stop_time=stop_time, gravity=gravity)
    require_finite(velocity_change=velocity_change)
    return 2 * length * velocity_change / (gravity * stop_time)


def pump_stop_time(length: float, velocity: float, head: float, *, gravity: float = GRAVITY) -> float:
    """Time (s) from a pump's trip until the flow in its main stops: C + K L V / (g H), after Mendiluce.

    ``head`` is the pump's (m). C falls from 1 s to 0 as H / L goes from 0.2 to 0.4. K is 2 under 500 m of
    main, 1.5 up to 1500 m and 1 beyond. The rule is empirical, and is for ordinary sets with no flywheel.

    >>> round(pump_stop_time(2000.0, 1.5, 100.0), 2)
    4.06
    """
    require_positive(length=length, velocity=velocity, head=head, gravity=gravity)
    steepness_term = min(1.0, max(0.0, 2 - 5 * head / length))
    inertia_factor = 2 if length < 500 else 1.5 if length < 1500 else 1
    if length in (500, 1500):  # at a step, the mean of its two sides
        inertia_factor += 0.25
    return steepness_term + inertia_factor * length * velocity / (gravity * head)


def _elasticity(material: str | float) -> tuple[float, float]:
    if not isinstance(material, str):
        return material, USUAL_POISSON
    try:
        known = material_named(material)
    except SpecificationError as error:
        raise InputError(Mistake(error.key, str(error))) from None
    return known.youngs_modulus, known.poisson
