"""Bore and wall from the nominal size and class by which a pipe is bought.

Ductile iron follows EN 545 and AWWA C150 as makers' catalogues print them, steel ASME B36.10 and B36.19, and
plastics wall = outside diameter / SDR. Sizes are in millimetres inside this file, as in those tables.

The EN 545 walls agree within 0.1 mm with the table in Duktus, "EN 545:2010", and the schedules and C900
classes with the tables of the Python library fluids.
"""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass

from surge.constants import BAR, PSI
from surge.hydraulics.materials import Material, SpecificationError

IRON_STRESS = 420e6 / 3
"""Pa: the strength of ductile iron over the safety factor of its C classes."""
_INCH = 25.4  # mm
_HIGHEST_AWWA_CLASS = 350  # psi
# DN: outside diameter, then the walls of schedules 10, 40 and 80.
_STEEL: dict[int, tuple[float, float | None, float | None, float | None]] = {
    15: (21.3, 2.11, 2.77, 3.73),
    20: (26.7, 2.11, 2.87, 3.91),
    25: (33.4, 2.77, 3.38, 4.55),
    32: (42.2, 2.77, 3.56, 4.85),
    40: (48.3, 2.77, 3.68, 5.08),
    50: (60.3, 2.77, 3.91, 5.54),
    65: (73.0, 3.05, 5.16, 7.01),
    80: (88.9, 3.05, 5.49, 7.62),
    100: (114.3, 3.05, 6.02, 8.56),
    125: (141.3, 3.40, 6.55, 9.53),
    150: (168.3, 3.40, 7.11, 10.97),
    200: (219.1, 3.76, 8.18, 12.70),
    250: (273.0, 4.19, 9.27, 15.09),
    300: (323.8, 4.57, 10.31, 17.48),
    350: (355.6, 6.35, 11.13, 19.05),
    400: (406.4, 6.35, 12.70, 21.44),
    450: (457.0, 6.35, 14.27, 23.83),
    500: (508.0, 6.35, 15.09, 26.19),
    600: (610.0, 6.35, 17.48, 30.96),
    750: (762.0, 7.92, None, None),
    900: (914.0, 7.92, 19.05, None),
}
_STAINLESS_10S = {350: 4.78, 400: 4.78, 450: 4.78, 500: 5.54}  # in other sizes it is as schedule 10
_SCHEDULES = {"40s": "std", "80s": "xs"}  # the same walls under another name
_SMALL_DN = {0.5: 15, 0.75: 20, 1.25: 32, 1.5: 40, 2.5: 65, 3.0: 80}  # the others are 25 times the inches
# Inches: outside diameter, wall of thickness class 50, and the step to each next class.
_AWWA_IRON = {
    4: (4.80, 0.23, 0.03),
    6: (6.90, 0.25, 0.03),
    8: (9.05, 0.27, 0.03),
    10: (11.10, 0.29, 0.03),
    12: (13.20, 0.31, 0.03),
    14: (15.30, 0.33, 0.03),
    16: (17.40, 0.34, 0.03),
    18: (19.50, 0.35, 0.03),
    20: (21.60, 0.36, 0.03),
    24: (25.80, 0.38, 0.03),
    30: (32.00, 0.39, 0.04),
    36: (38.30, 0.43, 0.05),
    42: (44.50, 0.47, 0.06),
    48: (50.80, 0.51, 0.07),
    54: (57.56, 0.57, 0.08),
}
_THINNEST_OF_C_CLASS = {20: 3.0, 25: 3.0, 30: 3.0, 40: 3.0, 50: 3.5, 64: 4.0, 100: 4.7}
_THICKER_THAN_BARLOW = {(30, 350): 4.7, (30, 400): 4.8, (25, 700): 6.8}  # by class and DN, in Duktus's table
_PVC_CLASSES = {165: 25, 235: 18, 305: 14}  # psi: DR, in AWWA C900
_STANDARD_SDRS = (5, 6, 7.4, 9, 11, 13.6, 17, 21, 26, 33, 41, 51)
_SIZE = re.compile(
    r"(dn|nb|nps|od|de|[øφ⌀])?(\d{1,4}(?:\.\d{1,4})?)(mm|m|inch(?:es)?|in|\")?(od|ips|dips|ciod)?"
)
_CLASS_PART = re.compile(
    r"(?:sch(?:edule)?)?(std|xs|[148]0s(?![dntc]))"
    r"|(pn|s?dr|sch(?:edule)?|sn|k|pc|class|cl|c)(\d{1,5}(?:\.\d{1,2})?)"
)
_CLASS_EXAMPLES = '"PN16", "K9", "C40", "SDR 17", "Sch 40", "STD", "PC350" or "Class 52"'


@dataclass(frozen=True)
class NominalSize:
    """A size as written: ``DN400``, ``OD 315``, ``16 in`` or ``12 in DIPS``."""

    number: float
    in_inches: bool = False
    is_outside: bool = False
    iron_series: bool = False
    steel_series: bool = False

    @property
    def millimetres(self) -> float:
        return self.number * _INCH if self.in_inches else self.number

    @property
    def dn(self) -> float:
        return _SMALL_DN.get(self.number, 25 * self.number) if self.in_inches else self.number


@dataclass(frozen=True)
class PipeClass:
    """A class as written. One text may hold several marks, as ``SDR11 PN16`` does."""

    pn: float | None = None
    sdr: float | None = None
    schedule: str | None = None
    series: str = ""
    """For iron: ``K`` or ``C`` of EN 545, or ``PC`` (pressure) or ``TC`` (thickness) of AWWA C150."""
    number: float = 0.0
    """Within that series, as the 9 of K9."""
    is_c900: bool = False
    """PVC to AWWA C900, which has the outside diameters of iron. Its pressure class is of the series PC."""

    @property
    def rating(self) -> float | None:
        """The pressure (Pa) that the class names, with no allowance for surge."""
        named = [self.pn * BAR] if self.pn else []
        if self.series in ("C", "PC"):
            named.append(self.number * (BAR if self.series == "C" else PSI))
        return min(named, default=None)

    @property
    def is_ductile_iron(self) -> bool:
        return self.series in ("K", "C", "TC")  # PVC has pressure classes too

    def sets_wall(self, material: Material | None) -> bool:
        is_plastic = material and material.design_stress
        return bool(self.sdr or self.schedule or self.series or (self.pn and is_plastic))


@functools.lru_cache(maxsize=256)
def parse_size(written: str) -> NominalSize:
    """A bare number is in millimetres."""
    if match := _SIZE.fullmatch(re.sub(r"\s", "", written.lower())):
        before, number, unit, after = match[1], float(match[2]), match[3], match[4]
        size = NominalSize(
            number * 1e3 if unit == "m" else number,
            in_inches=unit not in ("mm", "m") and bool(unit or before == "nps" or after not in (None, "od")),
            is_outside=before in ("od", "de") or after == "od",
            iron_series=after in ("dips", "ciod"),
            steel_series=after == "ips",
        )
        if not (size.in_inches or unit or before) and number <= 48:
            raise SpecificationError(
                "nominal_size", f'{written} may be "DN{number:g}" or "{number:g} in". Write one.'
            )
        if 6 <= size.millimetres <= 5000:
            return size
    raise SpecificationError(
        "nominal_size", f'"{written}" is not a pipe size. Write it like "DN400", "OD315" or "16 in".'
    )


@functools.lru_cache(maxsize=256)
def parse_class(written: str) -> PipeClass:
    text = re.sub(r"[\s/_-]|,(?!\d)|\.(?!\d)", "", written.lower()).replace(",", ".")
    text = re.sub(r"^(pressure)?class(?=[a-z])", "", text).replace("pressureclass", "pc")
    pn = sdr = schedule = None
    iron = "", 0.0  # series and number
    is_c900, known = False, bool(text) and not _CLASS_PART.sub("", text)
    for weight, mark, digits in _CLASS_PART.findall(text):
        number = float(digits or 0)
        if mark == "pn" and 1 <= number <= 420:
            pn = number
        elif mark in ("sdr", "dr") and 4 <= number <= 100:
            sdr = number
        elif weight or (mark.startswith("sch") and number in (10, 40, 80)):
            schedule = _SCHEDULES.get(weight, weight) or f"{number:g}"
        elif (mark == "k" and 7 <= number <= 20) or (mark == "c" and number in _THINNEST_OF_C_CLASS):
            iron = mark.upper(), number
        elif mark in ("pc", "class", "cl") and number in (150, 200, 250, 300, 350, *_PVC_CLASSES):
            iron = "PC", number
        elif mark in ("class", "cl") and number in range(50, 57):
            iron = "TC", number
        elif (mark, number) in (("c", 900), ("c", 905)):
            is_c900 = True
        elif mark != "sn":  # the ring stiffness of GRP has no bearing on a pressure wave
            known = False
    if not known:
        raise SpecificationError(
            "class", f'"{written}" is not a known class. Write it like {_CLASS_EXAMPLES}.'
        )
    return PipeClass(pn, sdr, schedule, *iron, is_c900 or iron[1] in _PVC_CLASSES)


def bore_and_wall(
    material: Material | None,
    size: NominalSize | None,
    pipe_class: PipeClass,
    *,
    bore: float | None,
    wall: float | None,
    sdr: float | None,
) -> tuple[float | None, float | None]:
    """Inside diameter and wall (m), as far as they follow. A given ``bore``, ``wall`` or ``sdr`` stands."""
    if size is None and bore is None:
        return None, wall
    nominal = size or NominalSize(1e3 * (bore or 0))
    outside = _outside(material, size, pipe_class) if size and not (bore and wall) else None
    if wall is None:
        if sdr := sdr or _sdr_of(material, pipe_class, outside or nominal.millimetres):
            wall = outside / 1e3 / sdr if outside else (bore or nominal.millimetres / 1e3) / (sdr - 2)
        elif pipe_class.schedule:
            wall = _schedule_wall(pipe_class.schedule, size) / 1e3
        elif material and material.name == "ductile_iron":
            wall = _iron_wall(pipe_class if pipe_class.series else parse_class("K9"), nominal) / 1e3
    if bore is not None:
        return bore, wall
    if outside and wall:
        if not 2 * wall < 0.9 * outside / 1e3:
            raise SpecificationError("wall_thickness", f"{wall:g} m would fill the bore. Check its unit.")
        return outside / 1e3 - 2 * wall, wall
    if nominal.is_outside or (material and material.sized_by == "outside"):
        message = "is an outside diameter, so the bore needs a wall. Give sdr, class or wall_thickness."
        raise SpecificationError("nominal_size", message)
    return nominal.millimetres / 1e3, wall


def plastic_stress(material: Material, outside: float) -> float:
    """The design stress (Pa) of a plastic pipe of this outside diameter. Small PVC pipe has a lower one."""
    return 10e6 if material.name == "pvc" and round(outside) <= 90 else material.design_stress or 0.0


def casting_tolerance(dn: float) -> float:
    """How much thinner than its nominal wall a ductile iron pipe may be cast."""
    return 1.3 + 0.001 * dn


def thickness_class_rating(pipe_class: PipeClass, size: NominalSize) -> float | None:
    """The pressure (Pa) that the wall of a K or AWWA thickness class bears, by the rule of its own series."""
    if pipe_class.series == "K":
        least = _iron_wall(pipe_class, NominalSize(size.dn)) - casting_tolerance(size.dn)
        return 2 * IRON_STRESS * least / (_iron_outside(size.dn) - least)
    if pipe_class.series != "TC" or not (size.in_inches and size.number in _AWWA_IRON):
        return None  # in another size its wall is stated, and is rated as any other
    outside = _awwa_iron(size)[0]
    net = _iron_wall(pipe_class, size) / _INCH - _awwa_allowances(outside)
    return min(42000 * net / outside - 100, _HIGHEST_AWWA_CLASS) * PSI


def _outside(material: Material | None, size: NominalSize, pipe_class: PipeClass) -> float | None:
    """The outside diameter, or None where the nominal size stands for the bore."""
    sized_by = material.sized_by if material else "bore"
    if size.is_outside:
        return size.millimetres
    is_c900 = pipe_class.is_c900 and not size.steel_series
    if (size.iron_series or is_c900) and sized_by != "bore":
        return _awwa_iron(size)[0] * _INCH
    if material and material.name == "copper" and size.in_inches:
        return size.millimetres + _INCH / 8
    if sized_by == "outside" and not (size.in_inches or pipe_class.schedule):
        return size.millimetres
    if sized_by == "bore":
        return None
    if size.dn in _STEEL:
        return _STEEL[int(size.dn)][0]
    if size.dn > 350 and size.dn % 50 == 0:
        return size.dn / 25 * _INCH
    message = f'{size.number:g} is not a standard size. If it is the outside, write "OD{size.millimetres:g}".'
    raise SpecificationError("nominal_size", message)


def _sdr_of(material: Material | None, pipe_class: PipeClass, outside: float) -> float | None:
    """The stated SDR, or for a plastic the standard one nearest to 2 stress / PN + 1."""
    if pipe_class.number in _PVC_CLASSES:
        return pipe_class.sdr or _PVC_CLASSES[int(pipe_class.number)]
    if pipe_class.sdr or pipe_class.schedule or not (pipe_class.pn and material and material.design_stress):
        return pipe_class.sdr
    exact = 2 * plastic_stress(material, outside) / (pipe_class.pn * BAR) + 1
    nearest = min(_STANDARD_SDRS, key=lambda standard: abs(standard / exact - 1))
    if abs(nearest / exact - 1) > 0.15:
        raise SpecificationError(
            "class", f"{material.name} is not made in PN{pipe_class.pn:g}. Give its sdr."
        )
    return nearest


def _schedule_wall(schedule: str, size: NominalSize | None) -> float:
    if size is None or size.is_outside:
        raise SpecificationError(
            "class", 'a schedule needs the nominal size. Give one such as nominal_size = "DN200".'
        )
    light, standard, strong = _STEEL.get(int(size.dn), (0.0, None, None, None))[1:]
    wall = {
        "10": light,
        "10s": _STAINLESS_10S.get(int(size.dn), light),
        "40": standard,
        "80": strong,
        "std": standard if size.dn <= 250 else 9.53,
        "xs": strong if size.dn <= 200 else 12.7,
    }[schedule]
    if wall is None:
        raise SpecificationError(
            "class", f"no wall is known for schedule {schedule} in this size. Give wall_thickness."
        )
    return wall


def _iron_wall(pipe_class: PipeClass, size: NominalSize) -> float:
    series, number = pipe_class.series, pipe_class.number
    if size.is_outside:
        raise SpecificationError(
            "nominal_size", 'iron classes go by the nominal size. Write one such as "DN400".'
        )
    if series == "K":
        return max(6.0, number * (0.5 + 0.001 * size.dn))
    if series == "C":
        # Barlow's formula at 420 MPa with a safety factor of 3, plus the casting tolerance.
        outside = _iron_outside(size.dn)
        least = max(_THINNEST_OF_C_CLASS[int(number)], 3 * number * outside / (20 * 420 + 3 * number))
        return _THICKER_THAN_BARLOW.get((int(number), int(size.dn)), least) + casting_tolerance(size.dn)
    outside, class_50, step = _awwa_iron(size)
    if series == "TC":
        return (class_50 + (number - 50) * step) * _INCH
    # Barlow's formula at 42,000 psi for twice the class plus 100 psi, plus service and casting allowances.
    net = round((number + 100) * outside / 42000 + 1e-9, 2)  # the tables round halves up
    return max(0.25, net + _awwa_allowances(outside)) * _INCH


def _iron_outside(dn: float) -> float:
    return 1.033 * dn + 15.5


def _awwa_allowances(outside: float) -> float:
    """For service and for casting, in inches like ``outside``."""
    return 0.08 + 0.05 + 0.01 * sum(outside > inches for inches in (10, 14, 48, 54))


def _awwa_iron(size: NominalSize) -> tuple[float, float, float]:
    if not (size.in_inches and size.number in _AWWA_IRON):
        sizes = ", ".join(map(str, _AWWA_IRON))
        raise SpecificationError(
            "nominal_size", f'AWWA sizes and classes go by inches ({sizes}). Write "16 in", say.'
        )
    return _AWWA_IRON[int(size.number)]
