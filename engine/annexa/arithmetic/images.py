"""The values that a function of the table takes over an interval of floats."""

from functools import reduce
from types import ModuleType
from typing import Any

from annexa.arithmetic.ops import Op


def image(op: Op, np: ModuleType, low: Any, high: Any) -> tuple[Any, Any]:
    """The least and greatest value for arguments from `low` to `high`: floats, or arrays."""
    for guard in op.domain:
        match guard.test:
            case (">" | ">=", "x", int(limit)):
                low, high = np.maximum(low, limit), np.maximum(high, limit)
            case ("<" | "<=", "x", int(limit)):
                low, high = np.minimum(low, limit), np.minimum(high, limit)
    places = [low, high]
    if op.turns and op.turns[1]:
        first, period = op.turns
        far = np.maximum(np.abs(low), np.abs(high)) > 1e9  # floats cannot place the turns there
        low, high = np.where(far, first, low), np.where(far, first + period, high)
        turn = first + period * np.ceil((low - first) / period)
        places = [low, high, np.minimum(turn, high), np.minimum(turn + period, high)]
    elif op.turns:
        places.append(np.clip(op.turns[0], low, high))
    values = [op.column("numpy")(np, place) for place in places]
    return reduce(np.minimum, values), reduce(np.maximum, values)
