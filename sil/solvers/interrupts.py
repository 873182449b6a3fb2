"""Let Ctrl-C stop a compiled loop, by calling back into Python every so often."""

from typing import Any

import numba
from numba.core import cgutils
from numba.extending import intrinsic

from sil._utils.arrays import Floats
from sil._utils.threads import checkpoint
from sil.solvers.jit import lean_kernel

# Work is counted in products with an entry of the data, which take about a nanosecond each.
MEMBER_WORK = 40  # of an iteration, for each member of a group
_BETWEEN_CALLS = 3e8


def _lower_checkpoint(context: Any, builder: Any, *_: Any) -> Any:
    # numba's object mode would compile in every process, and lose an interrupt that came meanwhile.
    python = context.get_python_api(builder)
    lock = python.gil_ensure()
    function = python.unserialize(python.serialize_object(checkpoint))
    result = python.call_function_objargs(function, ())
    for reference in function, result:
        python.decref(reference)
    python.gil_release(lock)
    with builder.if_then(cgutils.is_null(builder, result)):
        context.call_conv.return_exc(builder)
    return context.get_dummy_value()


_checkpoint: Any = intrinsic(lambda _: (numba.void(), _lower_checkpoint))


@lean_kernel
def count_work(meter: Floats, work: float) -> None:
    """Add `work` to ``meter[0]``, and when enough has been done, raise any pending interrupt."""
    meter[0] += work
    if meter[0] > _BETWEEN_CALLS:
        meter[0] = 0.0
        _checkpoint()
