"""Numbers with units. Text is matched against a grammar and a table, and is never evaluated.

Factors are the exact definitions of NIST Special Publication 811.
"""

from __future__ import annotations

import functools
import math
import re
import unicodedata
from dataclasses import dataclass

from surge.constants import BAR, FOOT, GALLON, GRAVITY, INCH, POUND, PSI
from surge.errors import suggest

Exponents = tuple[int, int, int, int]  # of length, mass, time and angle


class UnitError(ValueError):
    """Text is not a quantity of the wanted kind. The message gives the remedy."""


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity, with the units in which it is held and shown."""

    name: str
    si: str
    metric: str
    us: str
    needs_unit: bool = False

    @functools.cached_property
    def suffix(self) -> str:
        """Ending of a JSON key or a CSV column that holds this quantity, such as ``_m3s``."""
        return "_" + re.sub(r"\W", "", self.si) if self.si else ""


RATIO = Dimension("plain number", "", "", "")
LENGTH = Dimension("length", "m", "m", "ft")
BORE = Dimension("length", "m", "mm", "in")
CHAINAGE = Dimension("chainage", "m", "m", "ft")
HEAD = Dimension("head", "m", "m", "ft")
PRESSURE = Dimension("pressure", "m", "m", "psi", needs_unit=True)  # held as gauge head of the liquid
STRESS = Dimension("pressure", "Pa", "MPa", "psi", needs_unit=True)
RATING = Dimension("pressure", "Pa", "bar", "psi", needs_unit=True)  # as pipes and vessels are sold
MODULUS = Dimension("pressure", "Pa", "GPa", "ksi", needs_unit=True)
COMPLIANCE = Dimension("compliance", "1/Pa", "1/GPa", "1/psi")
AREA = Dimension("area", "m2", "m2", "ft2")
VOLUME = Dimension("volume", "m3", "m3", "ft3")
TIME = Dimension("time", "s", "s", "s")
VELOCITY = Dimension("velocity", "m/s", "m/s", "ft/s")
ACCELERATION = Dimension("acceleration", "m/s2", "m/s2", "ft/s2")
FLOW = Dimension("flow", "m3/s", "L/s", "gpm")
RESISTANCE = Dimension("head over flow squared", "s2/m5", "s2/m5", "s2/ft5")
MASS = Dimension("mass", "kg", "kg", "lb")
DENSITY = Dimension("density", "kg/m3", "kg/m3", "lb/ft3")
VISCOSITY = Dimension("kinematic viscosity", "m2/s", "mm2/s", "ft2/s")
INERTIA = Dimension("moment of inertia", "kg m2", "kg m2", "lb ft2")
ROTATION = Dimension("rotational speed", "rad/s", "rpm", "rpm", needs_unit=True)
ANGLE = Dimension("angle", "rad", "deg", "deg")
FORCE = Dimension("force", "N", "kN", "lbf")
TORQUE = Dimension("torque", "N m", "N m", "lbf ft")
POWER = Dimension("power", "W", "kW", "hp")
TEMPERATURE = Dimension("temperature", "degC", "degC", "degF")

_DAY, _IMPERIAL_GALLON, _POUND_FORCE = 86400.0, 4.54609e-3, POUND * GRAVITY
_PASCAL: Exponents = (-1, 1, -2, 0)
_SPELLINGS: dict[Exponents, dict[str, float]] = {
    (0, 0, 0, 0): {"1": 1, "% percent pct": 0.01},
    (1, 0, 0, 0): {
        "m metre meter metres meters mAOD masl mASL": 1,
        "mm millimetre millimeter millimetres millimeters": 1e-3,
        "cm": 1e-2,
        "dm": 0.1,
        "um μm micron": 1e-6,
        "km kilometre kilometer kilometres kilometers": 1e3,
        "ft foot feet": FOOT,
        "in inch inches": INCH,
        "yd yard yards": 3 * FOOT,
        "mi mile miles": 5280 * FOOT,
    },
    (3, 0, 0, 0): {
        "L l litre liter litres liters": 1e-3,
        "mL ml": 1e-6,
        "kL kl": 1,
        "ML Ml": 1e3,
        "gal gallon gallons USgal": GALLON,
        "impgal": _IMPERIAL_GALLON,
    },
    (0, 1, 0, 0): {
        "kg": 1,
        "g": 1e-3,
        "t tonne": 1e3,
        "lb lbm lbs pound": POUND,
        "slug": _POUND_FORCE / FOOT,
    },
    (0, 0, 1, 0): {
        "s sec secs second seconds": 1,
        "ms millisecond milliseconds": 1e-3,
        "us μs": 1e-6,
        "ns": 1e-9,
        "min mins minute minutes": 60,
        "h hr hrs hour hours": 3600,
        "d day days": _DAY,
    },
    (0, 0, 0, 1): {"rad radian": 1, "deg degree degrees °": math.pi / 180, "rev r": 2 * math.pi},
    (0, 0, -1, 1): {"rpm": math.pi / 30, "rps": 2 * math.pi},
    (1, 0, -1, 0): {"fps": FOOT},
    (2, 0, -1, 0): {"cSt": 1e-6},
    (3, 0, -1, 0): {
        "lps": 1e-3,
        "lpm": 1e-3 / 60,
        "cms cumec cumecs": 1,
        "cmh": 1 / 3600,
        "cmd": 1 / _DAY,
        "mld": 1e3 / _DAY,
        "gpm usgpm": GALLON / 60,
        "igpm": _IMPERIAL_GALLON / 60,
        "gpd": GALLON / _DAY,
        "mgd": 1e6 * GALLON / _DAY,
        "imgd": 1e6 * _IMPERIAL_GALLON / _DAY,
        "cfs": FOOT**3,
    },
    (1, 1, -2, 0): {"N": 1, "kN": 1e3, "kgf": GRAVITY, "lbf": _POUND_FORCE},
    (2, 1, -2, 0): {"Nm": 1, "kNm": 1e3},
    (2, 1, -3, 0): {"W": 1, "kW": 1e3, "MW": 1e6, "hp": 550 * FOOT * _POUND_FORCE},
    (2, 1, 0, 0): {"kgm2": 1, "lbft2": POUND * FOOT**2},
    _PASCAL: {
        "Pa": 1,
        "hPa mbar": 100,
        "kPa kPag": 1e3,
        "MPa": 1e6,
        "GPa": 1e9,
        "bar barg bars": BAR,
        "atm": 101325,
        "psi psig": PSI,
        "ksi": 1e3 * PSI,
        "mH2O mwc mwg": 1e3 * GRAVITY,
        "ftH2O": 1e3 * GRAVITY * FOOT,
    },
}
_UNITS = {
    name: (float(factor), exponents)
    for exponents, spellings in _SPELLINGS.items()
    for names, factor in spellings.items()
    for name in names.split()
}
_LOWER_CASE_NAMES = {name.lower() for name in _UNITS}
# Degrees Celsius = factor * value + offset.
_TEMPERATURES = {"c": (1.0, 0.0), "f": (5 / 9, -160 / 9), "k": (1.0, -273.15)}

_QUANTITY = re.compile(r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII)
_STATION = re.compile(r"(-?\d+)\s*\+\s*((\d{2,3})(?:\.\d*)?)(?!\d)\s*(.*)", re.ASCII)
_POWER = re.compile(r"(.+?)\^?(-?[1-9])")
_TERM = re.compile(r"(/)|\(([^()]+)\)(?:\^?(-?[1-9]))?|([^\s*·⋅.()/]+)")
_REFERENCED = re.compile(
    r"(m?bar|psi|[hkm]?pa|m(?=[ (])|ft(?=[ (])) ?\(?(g|gau?ge|a|abs|absolute)\)?", re.IGNORECASE
)
_PHRASES = {
    r"\s+per\s+": "/",
    r"\bus (gpm|mgd|gal)": r"\1",
    r"\b(m|ft) (?:h2o|wc)\b": r"\1H2O",
}
_IMPERIAL = re.compile(r"(?<![^\W_])(?:imperial|imp|uk)(?:\.|(?![^\W_])|(?=gpm|mgd|gal))", re.IGNORECASE)
_GALLONS = re.compile(r"(?<![^\W_])(?:(gpm|mgd)|gal(?:lons?|s)?)(?![^\W_])", re.IGNORECASE)
_LONGEST_TEXT = 80
_WIDEST_SCALE = 30  # powers of ten
_USUAL_UNITS = "Usual ones are m, mm, ft, in, s, L/s, m3/h, gpm, bar, kPa, psi, rpm and kg m2."


def parse_quantity(text: str, dimension: Dimension, specific_weight: float | None = None) -> float:
    """The SI value of a number with its unit. ``specific_weight`` (N/m3) turns a pressure into a head.

    >>> parse_quantity("400 mm", LENGTH), parse_quantity("1+250", CHAINAGE)
    (0.4, 1250.0)
    """
    if len(text) > _LONGEST_TEXT:
        raise UnitError(f'"{text[:20]}..." is too long for a number with a unit.')
    clean = _normalised(text)
    example = f"1.5 {dimension.metric}".strip()
    if dimension == CHAINAGE and (station := _STATION.fullmatch(clean)):
        number = abs(int(station[1])) * 10 ** len(station[3]) + float(station[2])
        number, unit = -number if clean.startswith("-") else number, station[4]
        if unit.lower() == "km" and len(station[3]) == 3:
            unit = "m"  # 1+250 km is kilometre 1 and 250 metres
        if len(station[3]) == 2 and not unit:
            raise UnitError(f'"{text}" counts stations of 100 feet or 100 metres. Add "ft" or "m".')
    elif match := _QUANTITY.fullmatch(clean):
        number, unit = float(match[1]), match[2]
    else:
        raise UnitError(f'"{text}" is not a number with a unit. Write it like "{example}".')
    if re.match(r"[,.']\d|\d(?!\s*/)", unit):
        raise UnitError(f'"{text}" is ambiguous. Use a decimal point and no thousands mark: "{example}".')
    if not unit and dimension.needs_unit:
        raise UnitError(f'a {dimension.name} needs its unit. Write it like "{clean} {dimension.metric}".')
    try:
        value = to_si(number, unit or dimension.si, dimension, specific_weight)
    except UnitError as problem:
        raise UnitError(f'in "{text}", {problem}') from None
    if not math.isfinite(value):
        raise UnitError(f'"{text}" is too large to be a number. Check its exponent.')
    return value


def unit_of(written: object) -> str:
    """The unit of a value as a case file gives it. Empty if it has none.

    >>> unit_of("3000 L"), unit_of(3), unit_of("1+250")
    ('L', '', '')
    """
    match = _QUANTITY.fullmatch(_normalised(written)) if isinstance(written, str) else None
    return match[2] if match and not match[2].startswith("+") else ""


def to_si(value: float, unit: str, dimension: Dimension, specific_weight: float | None = None) -> float:
    """Convert ``value`` from ``unit`` to the unit in which ``dimension`` is held."""
    factor, offset = conversion(unit, dimension, specific_weight)
    return factor * value + offset


def from_si(value: float, unit: str, dimension: Dimension, specific_weight: float | None = None) -> float:
    """The inverse of ``to_si``."""
    factor, offset = conversion(unit, dimension, specific_weight)
    return (value - offset) / factor


def conversion(unit: str, dimension: Dimension, specific_weight: float | None = None) -> tuple[float, float]:
    """Factor and offset that take a value in ``unit`` to SI."""
    if dimension == TEMPERATURE:
        scale = re.sub(r"^(°|deg(rees?)?)\s*", "", _normalised(unit).lower())
        if scale not in (*_TEMPERATURES, "celsius", "fahrenheit", "kelvin"):
            raise UnitError(f'"{unit}" is not a unit of temperature. Use "degC", "degF" or "K".')
        return _TEMPERATURES[scale[0]]
    if dimension in (HEAD, PRESSURE, STRESS):
        unit = _without_reference(unit, dimension)
    if dimension == FLOW and re.fullmatch(r"m[lL] ?(/|per) ?d(ay)?", unit.strip()):
        raise UnitError(f'"{unit}" means millilitres a day. For megalitres write "ML/d".')
    factor, exponents = _parse_unit(unit)
    if exponents == _parse_unit(dimension.si)[1]:
        return factor, 0.0
    if dimension in (HEAD, PRESSURE) and exponents == _PASCAL and specific_weight:
        return factor / specific_weight, 0.0
    if dimension == ROTATION and _normalised(unit) in ("1/min", "/min", "min-1", "min^-1"):
        return 2 * math.pi * factor, 0.0
    if dimension == RATIO:
        raise UnitError(f'this is a plain number and takes no "{unit}". Leave the unit out.')
    usual = dict.fromkeys((dimension.si, dimension.metric, dimension.us))
    raise UnitError(f'"{unit}" is not a unit of {dimension.name}. Use a unit such as {" or ".join(usual)}.')


def _without_reference(unit: str, dimension: Dimension) -> str:
    """A unit of pressure without the "g" or "abs" after it, which must be what the quantity counts from."""
    if not (marked := _REFERENCED.fullmatch(_normalised(unit))):
        return unit
    is_gauge = marked[2].lower().startswith("g")
    if is_gauge and dimension == STRESS:
        raise UnitError(f'"{unit}" is a gauge pressure, and this one is absolute. Write it in {marked[1]}.')
    if not is_gauge and dimension != STRESS:
        raise UnitError(f'"{unit}" is absolute, and this pressure is gauge. Take off that of the air.')
    return marked[1]


@functools.lru_cache(maxsize=4096)
def is_unit(unit: str) -> bool:
    """Whether ``unit`` is a known unit of anything but temperature."""
    try:
        _parse_unit(unit)
    except UnitError:
        return False
    return True


def fits(unit: str, dimension: Dimension) -> bool:
    """Whether a quantity of this ``dimension`` may be given in ``unit``."""
    try:
        conversion(unit, dimension, specific_weight=1.0)
    except UnitError:
        return False
    return True


def with_imperial_gallons(text: str) -> str:
    """The text with "UK" or "imperial", wherever it stands, moved into the name of its gallons.

    >>> with_imperial_gallons("gpm (UK)"), with_imperial_gallons("Imp. gal/min")
    ('igpm', 'impgal/min')
    """
    bare, marks = _IMPERIAL.subn(" ", text)
    named, gallons = _GALLONS.subn(lambda found: f"i{found[1]}" if found[1] else "impgal", bare)
    return re.sub(r"[(\[]\s*[)\]]", "", named).strip() if marks and gallons else text


def _normalised(text: str) -> str:
    return (
        unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-").strip()
    )


@functools.lru_cache(maxsize=1024)
def _parse_unit(unit: str) -> tuple[float, Exponents]:
    """Factor and exponents of a product of powers. All that follows a slash divides."""
    factor, exponents = 1.0, (0, 0, 0, 0)
    text = re.sub(r"-(?!\d)", " ", _joined_phrases(_normalised(unit)).replace("**", "^"))
    terms = _TERM.findall(text)
    if text and (
        len(text) > _LONGEST_TEXT or not terms or terms[-1][0] or _TERM.sub("", text).strip(" *·⋅.")
    ):
        raise UnitError(f'"{unit[:_LONGEST_TEXT]}" is not a whole unit. Write it like "m3/s" or "kg m2".')
    sign = 1
    for slash, group, group_power, word in terms:
        if slash:
            sign = -1
            continue
        if group:
            (size, of_term), power = _parse_unit(group), int(group_power or 1)
        else:
            powered = None if word.lower() in _LOWER_CASE_NAMES else _POWER.fullmatch(word)
            size, of_term = _named_unit(powered[1] if powered else word)
            power = int(powered[2]) if powered else 1
        if abs(math.log10(factor) + sign * power * math.log10(size)) > _WIDEST_SCALE:
            raise UnitError(f'"{unit}" is too far from any real unit. Check its powers.')
        factor *= size ** (sign * power)
        length, mass, time, angle = (
            ours + sign * power * its for ours, its in zip(exponents, of_term, strict=True)
        )
        exponents = length, mass, time, angle
    return factor, exponents


def _joined_phrases(text: str) -> str:
    """Units of several words, such as "imperial gpm", as the one word that names them."""
    text = with_imperial_gallons(text)
    for phrase, word in _PHRASES.items() if " " in text else ():
        text = re.sub(phrase, word, text, flags=re.IGNORECASE)
    return text


def _named_unit(name: str) -> tuple[float, Exponents]:
    if name in _UNITS:
        return _UNITS[name]
    # Mm and mPa are real units a billion times away from mm and MPa, so they get no benefit of the doubt.
    meanings = {meaning for known, meaning in _UNITS.items() if known.lower() == name.lower()}
    if len(meanings) != 1 or name in ("Mm", "mPa", "mW", "nm"):
        raise UnitError(f'"{name}" is not a known unit. {suggest(name, _UNITS, _USUAL_UNITS)}')
    return meanings.pop()
