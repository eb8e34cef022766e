"""Weighting functions of unsteady friction, as sums of exponentials.

The wall takes the extra head 16 nu / (g D^2) (W * dV/dt) from each metre of pipe, where * is convolution and
W depends on tau = 4 nu t / D^2. The terms are weights m and rates n such that W = sum m exp(-n tau).
The rates grow geometrically, so a few terms span any range of time.
"""

from __future__ import annotations

import math

import numpy as np

from surge.arrays import Floats

ROUGHEST = 0.01
"""The greatest roughness over diameter that Vardy and Brown's fit covers."""

_SPACING = 0.7  # of the midpoint rule; its error falls as exp(-pi^2 / (2 spacing))
_NODES = _SPACING * (np.arange(40) + 0.5)
_FIRST_ZEROS_OF_J2 = (5.135622301840683, 8.417244140399866)
_SMOOTH_AMPLITUDE = 0.5 / math.sqrt(math.pi)


def laminar_terms() -> tuple[Floats, Floats]:
    """Zielke's W = sum over k of exp(-j_k^2 tau), where j_k is the k-th zero of the Bessel function J2.

    Zielke, "Frequency-dependent friction in transient pipe flow". The first zeros are kept. The rest are
    sampled ever more sparsely at k = k0 + sinh(u) / spacing, each sample standing for dk of them.
    """
    kept = len(_FIRST_ZEROS_OF_J2)
    nodes = _NODES[:-kept]
    beta = math.pi * (kept + 0.5 + np.sinh(nodes) / _SPACING + 0.75)
    zeros = beta - 15 / (8 * beta) - 405 / (128 * beta**3)  # McMahon's expansion
    return np.append(np.ones(kept), np.cosh(nodes)), np.append(_FIRST_ZEROS_OF_J2, zeros) ** 2


def turbulent_terms(reynolds: Floats, relative_roughness: Floats) -> tuple[Floats, Floats]:
    """Vardy and Brown's W = A exp(-B tau) / sqrt(tau), one row for each pipe.

    It equals 2 A sqrt(B / pi) times the integral over u > 0 of cosh(u) exp(-B cosh(u)^2 tau), which the
    midpoint rule turns into a sum.
    """
    amplitude, decay = vardy_brown(reynolds, relative_roughness)
    weight = 2 * _SPACING * amplitude * np.sqrt(decay / math.pi)
    return np.outer(weight, np.cosh(_NODES)), np.outer(decay, np.cosh(_NODES) ** 2)


def vardy_brown(reynolds: Floats, relative_roughness: Floats) -> tuple[Floats, Floats]:
    """A and B, from Vardy and Brown's "Transient turbulent friction in smooth pipe flows" and "... in fully
    rough pipe flows". Neither covers the flows between, so the larger A and the larger B are taken.

    smooth:  A = 1 / (2 sqrt(pi))               B = Re^k / 12.86, with k = log10(15.29 / Re^0.0567)
    rough:   A = 0.0103 sqrt(Re) (e / D)^0.39   B = 0.352 Re (e / D)^0.41
    """
    roughness = np.minimum(relative_roughness, ROUGHEST)
    smooth_decay = reynolds ** np.log10(15.29 / reynolds**0.0567) / 12.86
    return (
        np.maximum(_SMOOTH_AMPLITUDE, 0.0103 * np.sqrt(reynolds) * roughness**0.39),
        np.maximum(smooth_decay, 0.352 * reynolds * roughness**0.41),
    )


def equivalent_roughness(factor: Floats, reynolds: Floats) -> Floats:
    """The roughness over diameter for which Swamee and Jain give a Darcy factor; zero if it is too low."""
    roughness: Floats = 3.7 * (10 ** (-0.5 / np.sqrt(np.maximum(factor, 1e-3))) - 5.74 * reynolds**-0.9)
    return np.maximum(roughness, 0.0)
