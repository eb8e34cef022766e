"""All that the compiled march reads and writes, as flat arrays.

A grid point holds the two characteristics that arrive at it, which ``march`` derives. Each travels one point
a step. Instead of moving the numbers, the march moves the windows through which it sees them, so a step
updates them in place.
"""

from __future__ import annotations

from dataclasses import dataclass, field

from surge.arrays import Floats, Ints

BLOCK = 512
"""Points that are solved together. Their arrays fit in the first-level cache."""
NOISE = 2.0**-24
"""Running extremes are held this much too wide, so that rounding never counts as a new one."""
NO_VAPOUR = -1e9
"""The vapour head of a point at which no cavity may form."""
AT_START, LAGGING, END_GROUPS = 1, 2, 4
"""Pipe ends are grouped by two flags: at the start of its span, and of a span with a lag."""
FAILED, ABORTED, FAILED_STEP, FAILED_CLUSTER, HAS_AIR = range(5)
"""Places in ``Workspace.signals``."""


@dataclass(kw_only=True)
class Workspace:
    """Nodes are numbered plain ones first, then those in clusters, then those of fixed head."""

    dt: float
    """The step of the devices, which is a substep where there are several."""
    substeps: int
    substep_code: int = 0
    cluster_code: int = 0
    models_cavities: int
    has_gas: int
    has_orifices: int
    gas_range: float
    """The head over vapour pressure above which free gas is too small to count."""
    signals: Ints
    arrivals: Ints

    # Grid points.
    points: int
    short_points: int
    """The first so many points take substeps, as do the nodes of the last batch."""
    waves: Floats
    c_plus_origin: int
    """Point i's c_plus wave is ``waves[c_plus_origin + i - s]``, s steps into a chunk."""
    c_minus_origin: int
    """Its c_minus wave is ``waves[c_minus_origin + i + s]``."""
    resistance: Floats
    """Head lost in a reach is ``resistance d |d|``, where d = c_plus - c_minus = 2 B Q."""
    vapour: Floats
    gas: Floats
    cavity: Floats
    """Cavity volume times B / (2 dt), which makes it a head."""
    cavity_weight: float
    """A cavity's law counts each step's growth this many times. ``cavity`` and ``gas`` are divided by it."""
    largest_cavity: Floats
    block_has_cavity: Ints
    highest: Floats
    lowest: Floats
    highest_step: Floats
    lowest_step: Floats
    pipe_models: int
    pipe_model_code: Ints
    pipe_model_state: Ints

    # Water surfaces, which are called like a pipe model. The code is 0 where no air can enter.
    surface_code: int = 0
    surface_state: int = 0

    # Pipe ends, by batch of nodes, by group, and then in the order of their nodes.
    batches: int
    batch_nodes: Ints
    """The first node of each batch. The last batch has all nodes that are not plain."""
    group_ends: Ints
    """The first end of each group in each batch. The ends of short pipes follow, as one more batch."""
    end_node: Ints
    end_point: Ints
    end_admittance: Floats
    end_lag: Floats
    """The fraction of a step by which the pipe is longer than its reaches."""
    end_previous: Floats

    # Nodes. Their pipes deliver ``supply - admittance H``.
    plain_nodes: int
    head: Floats
    supply: Floats
    delivery: Floats
    """The long pipes' part of ``supply`` at the end of this step, at nodes that take substeps."""
    last_delivery: Floats
    was_lowest: Floats
    """Scratch for the substeps, as are the next two."""
    was_highest: Floats
    true_head: Floats
    admittance: Floats
    storage: Floats
    """Volume for a metre of head, over dt, of the short pipes that meet the node."""
    fixed_demand: Floats
    orifice: Floats
    elevation: Floats
    node_vapour: Floats
    node_gas: Floats
    node_cavity: Floats
    """Cavity volume over dt."""
    resting_cavity: Floats

    # Clusters: nodes joined by devices, and the sparse matrix of their Newton steps.
    clusters: int
    cluster_nodes: Ints
    cluster_devices: Ints
    cluster_updates: Ints
    device_code: Ints
    device_state: Ints
    device_a: Ints
    device_b: Ints
    device_ab: Ints
    device_ba: Ints
    device_weight: Floats
    flow: Floats
    steepest_flow: Floats
    """The greatest change of each flow in one step."""
    state_size: int
    old_states: Floats
    new_states: Floats
    node_entries: Ints
    entry_node: Ints
    update_target: Ints
    diagonal: Floats
    off_diagonal: Floats
    """Entry e joins its node k to ``entry_node[e]`` = j: place 2 e is (k, j), and 2 e + 1 is (j, k)."""
    imbalance: Floats
    liquid_share: Floats
    trial_cavity: Floats
    previous_head: Floats
    previous_flow: Floats
    head_trend: Floats
    """For each node, the first and the second difference of its head in time. Likewise for each flow."""
    flow_trend: Floats
    head_step: Floats
    base_head: Floats
    base_imbalance: Floats
    anchor_head: Floats
    anchor_cavity: Floats
    flow_step: Floats
    anchor_flow: Floats
    softness: Floats
    flow_per_head_a: Floats
    flow_per_head_b: Floats
    device_slope: Floats

    # Whole steps in place of substeps, as ``calm`` describes.
    calm_head: Floats
    calm_flow: Floats
    head_before: Floats
    flow_before: Floats
    calm_steps: Ints
    is_solved: Ints
    """Whether each cluster has taken this step whole."""

    # Records. ``head``, ``node_cavity``, ``flow``, ``old_states`` and ``probed`` are slices of ``values``.
    value_count: int
    values: Floats
    followed: int
    followed_slot: Ints
    """The values whose extremes are kept. Those that change in substeps come last."""
    first_followed_in_substeps: int
    value_highest: Floats
    value_lowest: Floats
    value_highest_step: Floats
    value_lowest_step: Floats
    probes: int
    probe_point: Ints
    probe_admittance: Floats
    probed: Floats
    channels: int
    channel_left: Ints
    channel_right: Ints
    channel_fraction: Floats
    history: Floats

    # Controls, as ``setup.sensors.Wire`` describes them.
    sensors: int
    sensor_first: Ints
    sensor_second: Ints
    sensor_sign: Floats
    sensor_zero: Floats
    sensor_target: Ints
    sensor_armed_by: Ints
    sensor_delay: Floats
    sensor_since: Floats
    """When the condition of a switch began to hold, or ``NEVER``."""
    sensor_last: Floats
    sensor_sum: Floats
    """Of the readings of all steps, so that two sums give the mean between them."""

    # The threads, which the thread pool fills in.
    workers: int = field(init=False)
    yield_thread: int = field(init=False)
    block_heads: Floats = field(init=False)
    """Scratch, a block for each worker."""
