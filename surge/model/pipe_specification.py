"""What a pipe is made of, and the bore, wall and wave speed that follow from it."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from surge import units
from surge.hydraulics import waves
from surge.hydraulics.materials import MATERIALS, USUAL_POISSON, Material, SpecificationError, material_named
from surge.hydraulics.pipe_sizes import NominalSize, PipeClass, bore_and_wall, parse_class, parse_size
from surge.hydraulics.ratings import PipeRating, pipe_rating, warmest_rated
from surge.model.fluid import Fluid
from surge.model.keys import (
    DIAMETER,
    GAUGE_PRESSURE,
    Choice,
    Column,
    Element,
    Number,
    Rows,
    Series,
    Text,
    key,
    keys_of,
)
from surge.model.settings import reversed_limits
from surge.sentences import Quantity, say

FRICTION_KEYS = ("roughness", "friction_factor", "hazen_williams", "manning")
CREEP = Series(
    (
        Column("compliance", Number(units.COMPLIANCE, at_least=0, at_most=1e-7), ("J", "creep compliance")),
        Column("retardation_time", Number(units.TIME, above=0), ("tau", "time")),
    ),
    order="any",
)
_OF_THE_THICKNESS = {"class", "sdr", "wall_thickness"}
_STEEL_MODULI = (190e9, 215e9)  # Pa: no other pipe is so stiff
_OF_ONE_MATERIAL = _OF_THE_THICKNESS | {
    "youngs_modulus",
    "poisson",
    "creep",
    "wave_speed",
    "allowable_stress",
}
_NO_CLASS = PipeClass()
_PLASTICS = ("pe100", "pe80", "pvc", "grp")
_THINNEST_PLASTIC = 41  # the highest usual SDR of plastic pressure pipe
_MODULUS_SPREAD = 3  # the grades of one material lie within this factor of its usual modulus


@dataclass(frozen=True, kw_only=True, slots=True)
class PipeSpecification(Element):
    """What a pipe is made of: the keys that may change along it."""

    alternatives: ClassVar = (
        tuple((name,) for name in FRICTION_KEYS),
        (("diameter",), ("nominal_size",)),
        (("wall_thickness",), ("sdr",)),
    )

    diameter: float | None = key(DIAMETER, "Inside diameter. Left out: from the nominal size", default=None)
    wave_speed: float | None = key(
        Number(units.VELOCITY, at_least=10, at_most=3000),
        "Speed of a pressure wave. Left out: from material and wall",
        default=None,
    )
    material: str | None = key(Text(), f"One of {', '.join(MATERIALS)}, or its abbreviation", default=None)
    nominal_size: str | None = key(Text(), 'Such as "DN400", "OD315" or "16 in"', default=None)
    pipe_class: str | None = key(
        Text(), 'Such as "PN16", "K9", "C40", "Sch 40" or "PC350"', default=None, name="class"
    )
    sdr: float | None = key(Number(at_least=4, at_most=100), "Outside diameter over wall", default=None)
    wall_thickness: float | None = key(
        Number(units.BORE, at_least=1e-5, bare_at_most=0.4), "Left out: from class or SDR", default=None
    )
    youngs_modulus: float | None = key(
        Number(units.STRESS, at_least=1e6, at_most=1e12), "Left out: the material's", default=None
    )
    allowable_stress: float | None = key(
        Number(units.STRESS, at_least=1e6, at_most=2e9),
        "Hoop stress that the cold wall may carry steadily. Left out: that of a usual grade",
        default=None,
    )
    poisson: float | None = key(
        Number(at_least=0, at_most=0.5), "Poisson's ratio. Left out: the material's, or 0.3", default=None
    )
    restraint: str | None = key(
        Choice(waves.RESTRAINTS), "How it is held along its axis. Left out: anchored", default=None
    )
    creep: Rows = key(CREEP, "Kelvin-Voigt elements of a plastic wall", default=())
    roughness: float | None = key(
        Number(units.BORE, at_least=0, bare_at_most=0.02),
        "Sand roughness, for Darcy-Weisbach. With no friction key: the material's",
        default=None,
    )
    friction_factor: float | None = key(Number(at_least=0, at_most=10), "Fixed Darcy factor", default=None)
    hazen_williams: float | None = key(Number(at_least=10, at_most=250), "Hazen-Williams C", default=None)
    manning: float | None = key(Number(above=0, at_most=0.2), "Manning's n", default=None)
    max_pressure: float | None = key(
        GAUGE_PRESSURE, "Replaces the case's upper limit, but not the rating", default=None
    )
    min_pressure: float | None = key(GAUGE_PRESSURE, "Replaces the case's lower limit", default=None)
    rating: float | None = None
    """The allowable steady pressure, as a gauge head (m), if ``completed`` can find one."""
    surge_allowance: float = 1.0
    """The factor on the rating that its material allows for peaks."""

    @classmethod
    def hidden_by(cls, given: Collection[str]) -> set[str]:
        # This goes one way only. A wave speed leaves the material beneath it, which still gives roughness.
        hidden = super(PipeSpecification, cls).hidden_by(given)
        if "material" in given or "youngs_modulus" in given:
            hidden.add("wave_speed")
        return hidden.difference(given)

    @classmethod
    def hidden_by_values(cls, lower: Mapping[str, Any], upper: Mapping[str, Any]) -> set[str]:
        """A new material drops the old one's wall, and a class drops a wall if it gives one itself."""
        if "material" not in upper and "class" not in upper:
            return set()
        beneath, change = _specification_from(lower), _specification_from(upper)
        try:
            old = beneath.made_of
            new = change.made_of if change.material else old
            hidden = {"sdr", "wall_thickness"} if change._class().sets_wall(new) else set()
        except SpecificationError:  # it is refused when the pipe is checked
            return set()
        if not new or new == old:
            return hidden
        if not old:  # what lies beneath may well be meant for this material
            return hidden | dict(beneath._foreign_to(new)).keys() - {"sdr"}
        replaced = _OF_ONE_MATERIAL | cls.hidden_by(upper)
        kept = {name: value for name, value in lower.items() if name not in replaced}
        alone = _specification_from({**kept, **upper})
        return hidden | (_OF_ONE_MATERIAL if alone._is_whole() else _OF_ONE_MATERIAL - _OF_THE_THICKNESS)

    def _is_whole(self) -> bool:
        """Whether its bore and its wave speed follow from it. A size that is not known yet will do."""
        sized = self if self.diameter or self.nominal_size else dataclasses.replace(self, diameter=1.0)
        try:
            return bool(sized._bore_and_wall()[1] or self.wave_speed)
        except SpecificationError:
            return False

    @property
    def restraint_factor(self) -> float:
        """c in hoop strain = c p D / (2 e E), once ``completed`` has given it a bore and a wall."""
        if not (self.diameter and self.wall_thickness):
            return 1.0
        restraint = self.restraint or "anchored"
        return waves.restraint_factor(self.diameter, self.wall_thickness, self._poisson(), restraint)

    @property
    def is_sold_by_pressure(self) -> bool:
        """Whether its class names a pressure, or it is a plastic, whose SDR stands for one."""
        material = self.made_of
        return bool(self._class().rating or (material and material.design_stress and self._states_wall()))

    @property
    def is_described(self) -> bool:
        """Whether it states a material, size or wall from which other values may follow."""
        described = self.material or self.nominal_size or self.pipe_class or self.sdr
        return bool(described or self.youngs_modulus or self.allowable_stress)

    def completed(self, fluid: Fluid) -> PipeSpecification:
        """This specification with all that follows from its material, size and class filled in."""
        if not self.is_described:
            return self
        material, (bore, wall) = self.made_of, self._bore_and_wall()
        modulus = self.youngs_modulus or (material.youngs_modulus if material else None)
        filled: dict[str, Any] = {"diameter": bore, "wall_thickness": wall, "youngs_modulus": modulus}
        if rating := self._rating(bore, wall, fluid):
            filled["rating"] = rating.pressure / fluid.specific_weight
            filled["surge_allowance"] = rating.surge_allowance
        if material:
            filled["poisson"] = self._poisson()
            if not self._friction_keys():
                filled["roughness"] = material.roughness
        if self.wave_speed is None and bore and wall and modulus:
            filled["wave_speed"] = waves.wave_speed(
                bore,
                wall,
                modulus,
                poisson=self._poisson(),
                restraint=self.restraint or "anchored",
                bulk_modulus=fluid.bulk_modulus,
                density=fluid.density,
            )
        return dataclasses.replace(self, **filled)

    def changed_by(self, change: PipeSpecification) -> PipeSpecification:
        """The specification after a change. A new material takes nothing of the old one's wall with it."""
        keys = keys_of(PipeSpecification)
        given = {name for name, spec in keys.items() if getattr(change, spec.field) != spec.default}
        dropped = PipeSpecification.hidden_by(given - {"material"})
        before = self.made_of
        after = change.made_of or before
        if after != before and (change.material or before):
            dropped |= _OF_ONE_MATERIAL
        elif change._class().sets_wall(after):
            dropped |= {"sdr", "wall_thickness"}
        values = {keys[name].field: keys[name].default for name in dropped}
        if after and "material" not in given and (self.material or change.pipe_class):
            values["material"] = after.name
        values |= {keys[name].field: getattr(change, keys[name].field) for name in given}
        return dataclasses.replace(self, **values)

    def lost_in(self, other: PipeSpecification) -> list[str]:
        """The keys that this specification gives, and that ``other`` lacks or gives otherwise."""
        return [
            name
            for name, spec in keys_of(PipeSpecification).items()
            if getattr(self, spec.field) not in (spec.default, getattr(other, spec.field))
            and not (name == "material" and self.made_of == other.made_of)
        ]

    def faults(self) -> Iterator[tuple[str, str]]:
        """As ``problems``, for a specification that must be whole."""
        if unreadable := list(self._unreadable()):
            yield from unreadable
            return
        given = self._friction_keys()
        if not given and not self.made_of:
            yield "roughness", f"is missing. Give a material, or one of {', '.join(FRICTION_KEYS)}."
        elif len(given) > 1:
            yield given[1], f"{given[0]} is given as well. Keep one of them."
        if self.sdr and self.wall_thickness:
            yield "sdr", "wall_thickness is given as well. Keep one of them."
        yield from reversed_limits(self.min_pressure, self.max_pressure)
        try:
            bore, wall = self._bore_and_wall()
        except SpecificationError as error:
            yield error.key, str(error)
            return
        if bore is None:
            yield "diameter", 'is missing. Give the bore, such as diameter = "400 mm", or a nominal_size.'
            return
        if self.roughness and self.roughness > 0.5 * bore:
            yield "roughness", f"{self.roughness:g} m would fill the bore. Check its unit."
        if wall and wall > 2 * bore:
            yield "wall_thickness", f"{wall:g} m is over twice the bore, {bore:g} m. Check its unit."
        if self.creep and not wall:
            yield "creep", "needs the wall. Give wall_thickness, sdr or a class."
        if self.allowable_stress and not self._states_wall():
            yield "allowable_stress", "needs the wall. Give wall_thickness, sdr or a schedule."

    def estimates(self, fluid: Fluid) -> Iterator[str]:
        """A phrase for each value that comes from a table of typical ones."""
        whole = self.completed(fluid)
        if whole is self:
            return
        material = self.made_of
        name = material.name.replace("_", " ") if material else ""
        rating = self._rating(whole.diameter, whole.wall_thickness, fluid)
        if rating and (rating.basis or rating.derating < 1):
            warm = f", times {rating.derating:.2g} for its temperature" * (rating.derating < 1)
            rated = Quantity(rating.pressure, units.RATING)
            basis = (rating.basis or "its class") + warm
            yield say("rating {rating} from {basis}", rating=rated, basis=basis)
        if self.diameter is None and whole.diameter:
            yield say("bore {diameter} from the nominal size", diameter=Quantity(whole.diameter, units.BORE))
        if self.wave_speed is None and whole.wave_speed and whole.wall_thickness and whole.youngs_modulus:
            yield say(
                "wave speed {wave_speed} from a wall of {wall} and a modulus of {modulus}",
                wave_speed=Quantity(whole.wave_speed, units.VELOCITY),
                wall=Quantity(whole.wall_thickness, units.BORE),
                modulus=Quantity(whole.youngs_modulus, units.MODULUS),
            ) + ("" if self.youngs_modulus else f" ({name})")
        if self.roughness is None and whole.roughness:
            roughness = Quantity(whole.roughness, units.BORE)
            yield say("roughness {roughness} as for new {name}", roughness=roughness, name=name)

    def overheating(self, fluid: Fluid) -> str | None:
        """What to tell if the liquid is warmer than any rating of its material reaches."""
        material = self.made_of
        if material is None or fluid.temperature <= warmest_rated(material):
            return None
        return (
            f"No rating of {material.name} is known above {warmest_rated(material):g} degC, and the liquid "
            f"is at {fluid.temperature:g} degC. Choose another material, or leave material out and give the "
            "maker's wave_speed and max_pressure for that temperature."
        )

    def doubts(self) -> Iterator[str]:
        """What to tell of a wall that seems to be another material's."""
        if (material := self.made_of) and (foreign := dict(self._foreign_to(material))):
            yield (
                f"It is of {material.name.replace('_', ' ')}, but has {' and '.join(foreign.values())}. "
                f'If that is not meant, set {" and ".join(foreign)} to "no default".'
            )

    def _foreign_to(self, material: Material) -> Iterator[tuple[str, str]]:
        """Each key that counts and does not suit the material, with a phrase for it."""
        if material.name not in _PLASTICS:
            if any(compliance for compliance, _ in self.creep):
                yield "creep", "the creep of a plastic"
            if self.sdr and self.sdr <= _THINNEST_PLASTIC and None in (self.wave_speed, self.diameter):
                yield "sdr", f"a plastic's SDR of {self.sdr:g}"
        stated, usual = self.youngs_modulus, material.youngs_modulus
        if stated and self.wave_speed is None and max(stated / usual, usual / stated) > _MODULUS_SPREAD:
            yield "youngs_modulus", f"a modulus of {stated / usual:.2g} times the usual one"

    def _states_wall(self) -> bool:
        named = self._class()
        return bool(self.wall_thickness or self.sdr or named.sdr or named.schedule)

    def _rating(self, bore: float | None, wall: float | None, fluid: Fluid) -> PipeRating | None:
        is_steel = _STEEL_MODULI[0] <= (self.youngs_modulus or 0.0) <= _STEEL_MODULI[1]
        return pipe_rating(
            self.made_of or (material_named("steel") if is_steel else None),
            self._size(),
            self._class(),
            bore=bore or 0.0,
            wall=wall if self._states_wall() and bore else None,
            allowable_stress=self.allowable_stress,
            temperature=fluid.temperature,
        )

    def _unreadable(self) -> Iterator[tuple[str, str]]:
        for parse, written in (
            (material_named, self.material),
            (parse_size, self.nominal_size),
            (parse_class, self.pipe_class),
        ):
            try:
                if written is not None:
                    parse(written)
            except SpecificationError as error:
                yield error.key, str(error)

    def _friction_keys(self) -> list[str]:
        return [name for name in FRICTION_KEYS if getattr(self, name) is not None]

    def _poisson(self) -> float:
        if self.poisson is not None:
            return self.poisson
        return material.poisson if (material := self.made_of) else USUAL_POISSON

    def _size(self) -> NominalSize | None:
        return None if self.nominal_size is None else parse_size(self.nominal_size)

    def _class(self) -> PipeClass:
        return parse_class(self.pipe_class) if self.pipe_class else _NO_CLASS

    @property
    def made_of(self) -> Material | None:
        """The material that it states, or that its class implies."""
        if self.material:
            return material_named(self.material)
        if not self.pipe_class:
            return None
        if self._class().is_c900:
            return MATERIALS["pvc"]
        return MATERIALS["ductile_iron"] if self._class().is_ductile_iron else None

    def _bore_and_wall(self) -> tuple[float | None, float | None]:
        material, pipe_class = self.made_of, self._class()
        if material and pipe_class.is_ductile_iron and material.name != "ductile_iron":
            message = f'"{self.pipe_class}" is a class of ductile iron, not of {material.name}. Change one.'
            raise SpecificationError("class", message)
        if material and pipe_class.is_c900 and material.name != "pvc":
            message = f'"{self.pipe_class}" is a class of PVC, not of {material.name}. Change one.'
            raise SpecificationError("class", message)
        return bore_and_wall(
            material, self._size(), pipe_class, bore=self.diameter, wall=self.wall_thickness, sdr=self.sdr
        )


def _specification_from(values: Mapping[str, Any]) -> PipeSpecification:
    """From the values of one layer, as far as they are plain. Creep from a file counts as some creep."""
    keys = keys_of(PipeSpecification)
    plain = {keys[n].field: v for n, v in values.items() if n in keys and isinstance(v, str | float)}
    return PipeSpecification(**plain, creep=((1.0, 1.0),) if values.get("creep") else ())  # type: ignore[arg-type]
