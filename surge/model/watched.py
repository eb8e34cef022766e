"""The place that each control watches."""

from __future__ import annotations

from dataclasses import dataclass

from surge.errors import InputError, Mistake, suggest
from surge.model.device import Device, LinkDevice
from surge.model.laws import FixedHead
from surge.model.network import NO_NODE, Network
from surge.model.sensors import Condition, Control
from surge.model.settings import Probe


@dataclass(frozen=True)
class Watched:
    """One of a node, a point on a pipe, and a device by its place among the network's connections."""

    node: int | None = None
    pipe: Probe | None = None
    connection: int | None = None


def watched_by(control: Control, owner: int, network: Network) -> Watched:
    """``owner`` is the connection of the device that has the control."""
    sensor, own, devices = control.sensor, network.connections[owner], network.model.devices

    def refusal(name: str, message: str) -> InputError:
        return InputError(Mistake(own.device.key_path(f"{control.key}.{name}"), message))

    if sensor.pipe is not None and sensor.chainage is not None:
        first, last = network.model.pipes[sensor.pipe].extent
        if not first <= sensor.chainage <= last:
            pipe = f'"{sensor.pipe}", which runs from {first:g} to {last:g} m'
            raise refusal("chainage", f"{sensor.chainage:g} m is not on {pipe}. Give a place on it.")
        return Watched(pipe=Probe(pipe=sensor.pipe, chainage=sensor.chainage))
    if sensor.quantity == "pressure":
        end = own.b if sensor.side == "outlet" and own.b != NO_NODE else own.a
        node = end if sensor.node is None else network.nodes[sensor.node]
        if any(each.a == node and _stands_still(each.device, network) for each in network.connections):
            message = f'the level of "{network.node_names[node]}" is fixed, so the control watches nothing.'
            raise refusal("side" if sensor.side else "node", f"{message} Name a junction.")
        return Watched(node=node)
    if isinstance(sensor, Condition) and sensor.tripped is not None:
        pumps = {each.name: i for i, each in enumerate(devices) if each.kind == "pump" and i != owner}
        if sensor.tripped not in pumps:
            message = f'no other pump "{sensor.tripped}" is in service. {suggest(sensor.tripped, pumps)}'
            raise refusal("tripped", message)
        return Watched(connection=pumps[sensor.tripped])
    if sensor.link is None:
        return Watched(connection=owner)
    if sensor.link in network.model.pipes:
        return Watched(pipe=Probe(pipe=sensor.link, chainage=network.model.pipes[sensor.link].extent[0]))
    links = {each.name: index for index, each in enumerate(devices) if isinstance(each, LinkDevice)}
    if sensor.link not in links:
        hint = suggest(sensor.link, [*links, *network.model.pipes])
        raise refusal("link", f'no pipe, pump or valve "{sensor.link}" is in service. {hint}')
    return Watched(connection=links[sensor.link])


def check_controls(network: Network) -> None:
    """Raise a mistake for each control that watches nothing."""
    mistakes: list[Mistake] = []
    for index, connection in enumerate(network.connections):
        for control in connection.device.controls():
            try:
                watched_by(control, index, network)
            except InputError as error:
                mistakes += error.mistakes
    if mistakes:
        raise InputError(*mistakes)


def _stands_still(device: Device, network: Network) -> bool:
    return isinstance(device.steady_law(network.model.fluid), FixedHead) and not any(
        getattr(device, name) for name in device.event_keys()
    )
