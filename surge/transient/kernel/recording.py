"""What the march keeps of each step: the extremes at nodes and devices, and a row of history."""

from __future__ import annotations

from surge.arrays import Floats
from surge.model.kernel import helper
from surge.native.primitives import shifted
from surge.transient.kernel.interior import next_cavity
from surge.transient.kernel.sensors import read_sensors
from surge.transient.kernel.workspace import NOISE, Workspace


@helper
def record_step(w: Workspace, c_plus: Floats, c_minus: Floats, row: int, step: float) -> None:
    """Take nodes, devices and probes into their extremes, and write one row of history."""
    for probe in range(w.probes):
        i = w.probe_point[probe]
        head = 0.5 * (c_plus[i] + c_minus[i])
        if w.models_cavities and (w.cavity[i] != 0.0 or head < w.vapour[i] + w.gas_range):
            head += (
                next_cavity(head, w.vapour[i], w.gas[i], w.cavity[i], w.gas[i] / w.gas_range) - w.cavity[i]
            )
        w.probed[2 * probe] = head
        w.probed[2 * probe + 1] = 0.5 * (c_plus[i] - c_minus[i]) * w.probe_admittance[probe]
    read_sensors(w, step)
    values, history = w.values, shifted(w.history, row * w.channels)
    take_extremes(w, 0, step)
    lefts, rights, fractions = w.channel_left, w.channel_right, w.channel_fraction
    for channel in range(w.channels):
        left = values[lefts[channel]]
        history[channel] = left + fractions[channel] * (values[rights[channel]] - left)
    # An extreme that came in a substep takes the step's row, so that the history shows it.
    for channel in range(w.channels if w.substeps > 1 else 0):
        at = lefts[channel]
        if at == rights[channel] and at < w.value_count:
            if step - 1.0 < w.value_highest_step[at] < step:
                history[channel] = w.value_highest[at] - NOISE
            elif step - 1.0 < w.value_lowest_step[at] < step:
                history[channel] = w.value_lowest[at] + NOISE


@helper
def take_extremes(w: Workspace, first: int, step: float) -> None:
    slots, values, highest, lowest = w.followed_slot, w.values, w.value_highest, w.value_lowest
    for index in range(first, w.followed):
        slot = slots[index]
        value = values[slot]
        if value > highest[slot]:
            highest[slot], w.value_highest_step[slot] = value + NOISE, step
        elif value < lowest[slot]:
            lowest[slot], w.value_lowest_step[slot] = value - NOISE, step
