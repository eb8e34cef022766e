"""The [OPTIONS] and [TIMES] sections, and the units and constants that EPANET computes with."""

from __future__ import annotations

import dataclasses
import math
import re
from dataclasses import dataclass

from surge.constants import FOOT, GALLON, PSI
from surge.model.fluid import WATER, Fluid
from surge.model.operation import DAY, HOUR, Operation, PressureDemand
from surge.readers.epanet.source import SMALLEST_SIZE, Line, LineError, Source, number_in, quoted

CFS = FOOT**3
_GRAVITY = 32.2 * FOOT
_PSI_PER_FOOT = 0.4333
_WATER_VISCOSITY = 1.1e-5 * FOOT**2
_RELATIVE_VISCOSITY_ABOVE = 1e-3
LOSS_COEFFICIENT = 0.02517 * math.pi**2 * 32.2 / 8
"""EPANET's minor loss, with its rounded constant, over K v^2 / 2g."""

# EPANET's rounded factors stand for IMGD and AFD, where the exact ones would move heads by centimetres.
_US_FLOWS = {
    "CFS": CFS,
    "GPM": GALLON / 60,
    "MGD": 1e6 * GALLON / DAY,
    "IMGD": CFS / 0.5382,
    "AFD": CFS / 1.9837,
}
_SI_FLOWS = {
    "LPS": 1e-3,
    "LPM": 1e-3 / 60,
    "MLD": 1e3 / DAY,
    "CMH": 1 / HOUR,
    "CMD": 1 / DAY,
    "CMS": 1.0,
    "SI": 1e-3,
}
_FLOWS = _US_FLOWS | _SI_FLOWS
_PRESSURES_PER_PSI = {"PSI": 1.0, "KPA": 6.895, "BAR": 0.068948}
_HEADS = {"METER": 1.0, "FEET": FOOT}
_FRICTION_FIELDS = {"H-W": "hazen_williams", "D-W": "roughness", "C-M": "manning"}
_OF_THE_NETWORK = (
    *("UNIT", "HEADL", "PRESSURE", "SPEC", "VISC", "PATT"),
    *("DEMAN", "EMIT", "BACK", "MINI", "REQ", "HYDR"),
)
_SOLVER_AND_QUALITY = (
    *("TRIAL", "ACCU", "UNBA", "CHECKFREQ", "MAXCHECK", "DAMPLIMIT", "HEADERROR", "FLOWCHANGE", "HTOL"),
    *("QTOL", "RQTOL", "QUAL", "DIFF", "TOLER", "SEGM", "MAP", "VERI", "PREC"),
)
_NAME_OF_TWO_WORDS = re.compile(r"(SPEC|DEMAN|EMIT|BACK|MINI|REQ)\S* [A-Z]+|PRESSURE EXP\S*")
_SECONDS = {"SEC": 1, "MIN": 60, "HOU": HOUR, "DAY": DAY, "AM": 0, "PM": 0}
_LEAST_PRESSURE_RANGE = 0.1  # in the file's unit


@dataclass
class Options:
    """What a file's options say. The unit factors take its numbers to SI."""

    flow_unit: str | None = None
    pressure_unit: str | None = None
    friction_field: str = "hazen_williams"
    specific_gravity: float = 1.0
    viscosity: float = 1.0
    default_pattern: str = "1"
    demand_multiplier: float = 1.0
    emitter_exponent: float = 0.5
    emitter_backflow: bool | None = None
    is_pressure_driven: bool = False
    minimum_pressure: float = 0.0
    required_pressure: float | None = None
    pressure_exponent: float = 0.5

    @property
    def is_metric(self) -> bool:
        return self.flow_unit in _SI_FLOWS

    @property
    def flow(self) -> float:
        return _FLOWS[self.flow_unit or "GPM"]

    @property
    def length(self) -> float:
        return 1.0 if self.is_metric else FOOT

    @property
    def bore(self) -> float:
        return 1e-3 if self.is_metric else FOOT / 12

    @property
    def pressure(self) -> float:
        return self._head_of(self.pressure_unit)

    @property
    def emitter_pressure(self) -> float:
        """Emitter coefficients refer to a psi or a metre, whatever the pressure unit."""
        return self._head_of(None)

    @property
    def pressure_before_2_3(self) -> float | None:
        """The one unit of settings and emitters in EPANET 2.0 and 2.2; None if they refuse these units."""
        if self.flow_unit == "CMS" or self.pressure_unit in ("BAR", "FEET"):
            return None
        if not self.is_metric:
            return self._head_of("PSI")
        return self._head_of("KPA") if self.pressure_unit == "KPA" else 1 / self.specific_gravity

    def _head_of(self, unit: str | None) -> float:
        unit = unit or ("METER" if self.is_metric else "PSI")
        return _HEADS.get(unit) or FOOT / (_PSI_PER_FOOT * self.specific_gravity * _PRESSURES_PER_PSI[unit])

    def setting(self, valve_type: str) -> float:
        """The factor of a valve's setting."""
        factors = {"FCV": self.flow, "TCV": LOSS_COEFFICIENT, "PCV": 0.01}
        return factors.get(valve_type, self.pressure)

    def fluid(self) -> Fluid:
        relative = self.viscosity > _RELATIVE_VISCOSITY_ABOVE
        return dataclasses.replace(
            WATER,
            gravity=_GRAVITY,
            density=self.specific_gravity * _PSI_PER_FOOT * PSI / (FOOT * _GRAVITY),
            viscosity=self.viscosity * (_WATER_VISCOSITY if relative else self.length**2),
        )

    def pressure_demand(self) -> PressureDemand | None:
        if not self.is_pressure_driven:
            return None
        required = self.required_pressure or self.minimum_pressure + _LEAST_PRESSURE_RANGE
        return PressureDemand(
            self.minimum_pressure * self.pressure, required * self.pressure, self.pressure_exponent
        )


def read_options(source: Source) -> Options:
    options = Options()

    def read(line: Line) -> None:
        name = " ".join(line.words).upper()
        if len(line.words) > 1 and not _NAME_OF_TWO_WORDS.fullmatch(name):  # a blank value changes nothing
            _read_option(line, options, source)

    source.each("OPTIONS", read)
    required = options.required_pressure
    if options.is_pressure_driven and required and required <= options.minimum_pressure:
        line = next(line for line in source.lines("OPTIONS") if line.words[0].upper().startswith("REQ"))
        message = f"{required:g} is not above the minimum pressure, {options.minimum_pressure:g}. Raise it."
        source.refuse(line.number, "[OPTIONS] Required Pressure", message)
    return options


def _read_option(line: Line, options: Options, source: Source) -> None:
    def exponent(is_used: bool, usual: float) -> float:
        if 0.1 <= (value := line.value(2, "exponent")) <= 3:
            return value
        if is_used:
            raise LineError(f"an exponent of {value:g} is not physical. Give one from 0.1 to 3.")
        return usual

    name = line.one_of(0, "option", _OF_THE_NETWORK + _SOLVER_AND_QUALITY)
    second = line.words[1].upper()
    if name == "UNIT":
        options.flow_unit = line.one_of(1, "flow unit", _FLOWS)
    elif name == "HEADL":
        options.friction_field = line.keyword(1, "loss formula", _FRICTION_FIELDS)
    elif name == "PRESSURE" and second.startswith("EXP"):
        is_used = any(other.words[-1].upper().startswith("PDA") for other in source.lines("OPTIONS"))
        options.pressure_exponent = exponent(is_used, options.pressure_exponent)
    elif name == "PRESSURE":
        options.pressure_unit = line.one_of(1, "pressure unit", _PRESSURES_PER_PSI | _HEADS)
    elif name == "SPEC":
        options.specific_gravity = line.value(2, "specific gravity", 0.05)
    elif name == "VISC":
        options.viscosity = line.value(1, "viscosity", SMALLEST_SIZE)
    elif name == "PATT":
        options.default_pattern = line.words[1]
    elif name == "DEMAN" and second.startswith("MODEL"):
        options.is_pressure_driven = line.keyword(2, "demand model", {"DDA": False, "PDA": True})
    elif name == "DEMAN":
        options.demand_multiplier = line.value(2, "multiplier", 0)
    elif name == "BACK" or (name == "EMIT" and second.startswith("BACK")):
        options.emitter_backflow = line.keyword(2, "answer", {"YES": True, "NO": False})
    elif name == "EMIT":
        options.emitter_exponent = exponent(bool(source.lines("EMITTERS")), options.emitter_exponent)
    elif name == "MINI":
        options.minimum_pressure = line.value(2, "pressure", 0)
    elif name == "REQ":
        options.required_pressure = line.value(2, "pressure", 0)
    elif name == "HYDR" and second.startswith("USE"):
        message = f"Line {line.number} asks for saved hydraulics. They are not read; the network is solved."
        source.warn("not_modelled", "[OPTIONS]", message)


def read_times(source: Source) -> Operation:
    """An operation with only its time steps set, limited by each other as EPANET limits them."""
    given: dict[str, int] = {}

    def read(line: Line) -> None:
        stepped = {"HYDR": "hydraulic", "RULE": "rule", "PATT": "pattern", "REPO": "report", "STAR": "clock"}
        name = line.keyword(0, "time option", stepped | dict.fromkeys(("DURA", "QUAL", "STAT", "MINI"), ""))
        if name in ("pattern", "report"):
            name += line.keyword(1, "time option", {"TIME": "", "STAR": " start"})
        if name:
            # EPANET reads from the end of the line, so "Time Step" may stand for "Timestep".
            numbered = (index for index, word in enumerate(line.words) if not word[:1].isalpha())
            given[name] = seconds(line, next(numbered, 2))

    source.each("TIMES", read)
    pattern_step = given.get("pattern") or HOUR
    report_step = given.get("report", HOUR) or pattern_step
    hydraulic_step = min(given.get("hydraulic") or HOUR, pattern_step, report_step)
    return Operation(
        hydraulic_step=hydraulic_step,
        pattern_step=pattern_step,
        pattern_start=given.get("pattern start", 0),
        report_step=report_step,
        rule_step=min(given.get("rule") or max(hydraulic_step // 10, 1), hydraulic_step),
        start_clock=given.get("clock", 0) % DAY,
    )


def seconds(line: Line, index: int) -> int:
    """The time at ``index``: decimal hours or h:mm[:ss], and then perhaps a unit, AM or PM."""
    word = line.word(index, "time")
    parts = [number_in(part) for part in word.split(":")]
    values = [part for part in parts if part is not None and part >= 0]
    if len(values) != len(parts) or len(parts) > 3:
        raise LineError(f"{quoted(word)} is not a time. Write hours, such as 1.5 or 1:30.")
    time = sum(value * size for value, size in zip(values, (HOUR, 60, 1), strict=False))
    if (unit := line.optional(index + 1)) is None:
        return round(time)
    if size := line.keyword(index + 1, "unit of time", _SECONDS):
        return round(values[0] * size if len(values) == 1 else time)
    if time >= 13 * HOUR:
        raise LineError(f"{word} {unit} is not a time of day. Leave {unit} out, or correct the hour.")
    return round(time % (12 * HOUR)) + (12 * HOUR if unit.upper().startswith("PM") else 0)
