"""Operations that exist only in compiled code. ``compiler`` gives each its machine instructions."""

from __future__ import annotations

from surge.arrays import Floats, Ints
from surge.model.kernel import Residual


def shifted(array: Floats, offset: int) -> Floats:
    """``array[offset:]``."""
    raise NotImplementedError


def call_residual(
    address: int, old: Floats, new: Floats, t: float, dt: float, q: float, ha: float, hb: float
) -> Residual:
    """Call the device law at ``address``. ``old`` and ``new`` start at its two states."""
    raise NotImplementedError


def call_pipe_model(address: int, state: int, c_plus: Floats, c_minus: Floats, first: int, last: int) -> int:
    """Call the pipe model at ``address`` on the record at ``state``."""
    raise NotImplementedError


def call_substeps(
    address: int, workspace: object, c_plus: Floats, c_minus: Floats, step: float, worker: int
) -> int:
    """Call the code at ``address`` that takes the substeps of one step."""
    raise NotImplementedError


def call_cluster(address: int, workspace: object, cluster: int, t: float) -> int:
    """Call the code at ``address`` that solves one cluster."""
    raise NotImplementedError


def call_procedure(address: int) -> int:
    """Call a C function that takes no arguments."""
    raise NotImplementedError


def atomic_add(counter: Ints, amount: int) -> int:
    """Add to ``counter[0]`` and return what it was. Earlier writes become visible to other threads."""
    raise NotImplementedError


def float_bits(value: float) -> int:
    """The 64 bits of a float, as an integer."""
    raise NotImplementedError


def float_from_bits(bits: int) -> float:
    """The inverse of ``float_bits``."""
    raise NotImplementedError


def multiply_add(a: float, b: float, c: float) -> float:
    """a b + c, in one instruction where the processor has it, even if another sum needs the same product."""
    raise NotImplementedError


def has_long_loops() -> int:
    """Compile the calling function for the widest vector registers, which LLVM otherwise leaves unused.

    It also promises that what is written through an argument is reached in no other way.
    """
    raise NotImplementedError


def has_short_loops() -> int:
    """Neither unroll nor vectorise the calling function's loops: getting into them would cost too much."""
    raise NotImplementedError
