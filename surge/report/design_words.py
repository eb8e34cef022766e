"""A design in words, device by device."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

from surge.model.device import PLACE_KEYS
from surge.model.paths import split_key
from surge.report.design_basis import sole_limit
from surge.report.display import Display, listed, significant
from surge.studies.sizing.particulars import Particular
from surge.studies.sizing.result import StudyResult


def design_text(result: StudyResult, display: Display) -> str:
    """All that it takes to build the design, or to type it into the case."""
    return _text(result, [*_sizes(result, result.design), *result.particulars], display)


def order_text(result: StudyResult, display: Display) -> str:
    """What a proposal buys, each thing with its size."""
    alike = Counter(display.sentence(each.words(brief=True)) for each in result.equipment)
    return ", ".join(text if count == 1 else f"{count} x {text}" for text, count in alike.items())


def sizes_text(result: StudyResult, display: Display, design: Mapping[str, float]) -> str:
    """Only the values that were searched for, as another ``design`` has them."""
    return _text(result, _sizes(result, design), display)


def _sizes(result: StudyResult, design: Mapping[str, float]) -> list[Particular]:
    return [Particular(key, value, result.dimensions[key], ()) for key, value in design.items()]


def _text(result: StudyResult, values: Iterable[Particular], display: Display) -> str:
    devices: dict[tuple[str, ...], dict[str, list[str]]] = {}
    for each in values:
        path = split_key(each.key)
        device, name = path[: min(len(path) - 1, 2)], " ".join(path[2:] or path[1:])
        scope = f" (in {listed(each.scenarios, len(each.scenarios))})" if each.scenarios else ""
        devices.setdefault(tuple(device), {}).setdefault(name, []).append(_value(each, display) + scope)
    # Devices that differ only in their chainage, as a proposal's air valves do, are told together.
    alike: dict[object, list[tuple[str, ...]]] = {}
    for path, keys in devices.items():
        common = frozenset((name, *texts) for name, texts in keys.items() if name != "chainage")
        alike.setdefault((path[0], common) if "chainage" in keys else path, []).append(path)
    parts = [_group({path[-1]: devices[path] for path in paths}) for paths in alike.values()]
    alone = f", for {limit} alone" if parts and (limit := sole_limit(result)) else ""
    return "; ".join(parts) + alone


def _group(devices: Mapping[str, Mapping[str, list[str]]]) -> str:
    """
    >>> _group({"a": {"chainage": ["5 m"], "level": ["9 m"]}, "b": {"chainage": ["7 m"], "level": ["9 m"]}})
    'a, b: level 9 m, chainages 5 m, 7 m'
    """
    keys = {name: " and ".join(texts) for name, texts in next(iter(devices.values())).items()}
    if "chainage" in keys:
        keys["chainage"] = ", ".join(" and ".join(each["chainage"]) for each in devices.values())
    order = sorted(keys, key=lambda name: PLACE_KEYS.index(name) if name in PLACE_KEYS else -1)
    several = len(devices) > 1
    words = {name: name.replace("_", " ") for name in keys} | {"chainage": "chainage" + "s" * several}
    return f"{', '.join(devices)}{':' * several} {', '.join(f'{words[n]} {keys[n]}' for n in order)}"


def _value(each: Particular, display: Display) -> str:
    """To at least the four figures that a search works in, since a design has little to spare."""
    if isinstance(each.value, str):
        return f'"{each.value}"'
    value, dimension = each.value, each.dimension
    numbers = [display.number(value, dimension), significant(display.value(value, dimension))]
    return f"{max(numbers, key=len)} {display.symbol(dimension)}".strip()
