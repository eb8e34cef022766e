"""Warnings for a file that can be read, but may not mean what EPANET 2.3 takes it to mean."""

from __future__ import annotations

import math

import numpy as np

from surge.arrays import Floats
from surge.model.model import Model
from surge.readers.epanet.catalogue import Catalogue
from surge.readers.epanet.source import Source, number_in, quoted
from surge.sentences import counted

# In the file's own numbers. Outside these, the column more likely belongs to another formula.
_USUAL_ROUGHNESS = {
    "hazen_williams": ("a Hazen-Williams C", 10, math.inf),
    "roughness": ("a Darcy-Weisbach roughness height", 0, 50),
    "manning": ("Manning's n", 0, 0.05),
}
_WIDEST_USUAL_INCHES = 72
_SAME_UNIT = 0.005  # relative; wide enough for the specific gravity of warm water


def doubt_pipe_sizes(catalogue: Catalogue, diameter: Floats, roughness: Floats) -> None:
    """Look for a forgotten Units or Headloss option in these columns, as written."""
    options, source = catalogue.options, catalogue.source
    if not diameter.size:
        return
    meaning, least, most = _USUAL_ROUGHNESS[options.friction_field]
    if odd := np.count_nonzero((roughness < least) | (roughness > most)):
        example = roughness.min() if roughness.min() < least else roughness.max()
        message = f"The roughness of {counted(int(odd), 'pipe')}, such as {example:g}, is taken as {meaning}."
        source.warn("unusual_input", "[PIPES]", message + " Check the Headloss option.")
    if options.flow_unit is None and (bore := np.median(diameter)) > _WIDEST_USUAL_INCHES:
        message = f"With no Units option the file is in GPM and feet, and a bore of {bore:g} is in inches."
        source.warn("unusual_input", "[OPTIONS]", message + " If it is metric, add a line such as Units LPS.")


def may_have_lost_its_units(source: Source) -> bool:
    """Whether a file with no Units is unlike one typed in GPM: an export, or with metric bores."""
    bores = [number_in(line.optional(4) or "") or math.inf for line in source.lines("PIPES")]
    is_exported = any(source.has(name) and not source.lines(name) for name in ("TAGS", "EMITTERS", "VALVES"))
    return is_exported or not bores or bool(np.median(bores) > _WIDEST_USUAL_INCHES)


def doubt_default_pattern(catalogue: Catalogue) -> None:
    """EPANET's editor writes "Pattern 1" whether or not there is one, but any other name was meant."""
    name = catalogue.options.default_pattern
    if name != "1" and name not in catalogue.patterns and catalogue.patterns:
        message = f"There is no default pattern {quoted(name)}, so demands that name none stay constant."
        catalogue.source.warn("unusual_input", "[OPTIONS]", message + " Correct the Pattern option.")


def doubt_pressure_unit(catalogue: Catalogue, model: Model) -> None:
    """A file does not say which version wrote it, and version 2.3 changed what a pressure means."""
    options = catalogue.options
    if (former := options.pressure_before_2_3) is None:
        return
    for section, what, unit, is_used in (
        ("[OPTIONS]", "pressure settings", options.pressure, _states_a_pressure(catalogue, model)),
        ("[EMITTERS]", "emitters", options.emitter_pressure, bool(catalogue.source.lines("EMITTERS"))),
    ):
        if is_used and not math.isclose(unit, former, rel_tol=_SAME_UNIT):
            message = (
                f"For the file's {what}, one unit of pressure is {unit:.4g} m of the liquid, as in EPANET "
                f"2.3. Earlier versions take {former:.4g} m. If it was made for one of those, convert them."
            )
            catalogue.source.warn("version_dependent", section, message)


def _states_a_pressure(catalogue: Catalogue, model: Model) -> bool:
    rule_words = (word.upper() for line in catalogue.source.lines("RULES") for word in line.words[3:4])
    return (
        model.operation.pressure_demand is not None
        or any(getattr(device, "type", None) in ("PRV", "PSV", "PBV") for device in model.devices)
        or any(control.node in model.junctions for control in model.operation.controls)
        or any(word.startswith("PRESSURE") for word in rule_words)
    )
