"""Fits a user's function to the calls that the core makes."""
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._core import ModelError

Array = NDArray[np.float64]


def _takes_by_name(function: Callable[..., Any], names: list[str]) -> bool:
    try:
        inspect.signature(function).bind(**dict.fromkeys(names))
    except (TypeError, ValueError):
        return False
    return True


def on_blocks(function: Callable[..., Any], names: list[str], vectorized: bool) -> Callable[[list[Array]], Array]:
    """The result has a row for each of the function's outputs, and a column for each point."""
    by_name = _takes_by_name(function, names)

    def call(arguments: list[Any]) -> Any:
        return function(**dict(zip(names, arguments))) if by_name else function(*arguments)

    def at_once(arguments: list[Array]) -> Array:
        returned = call(arguments)
        shape = arguments[0].shape[-1:]
        if type(returned) is np.ndarray and returned.shape == shape and returned.dtype == float:
            return returned
        outputs = returned if isinstance(returned, tuple) else (returned,)
        for output in outputs:
            if np.shape(output) != shape and not (shape == (1,) and np.isscalar(output)):
                raise ModelError(f"for {shape[0]} points the function returned the shape {np.shape(output)}. It must "
                                 "return one value for each point, or a tuple of such arrays; for a function of "
                                 "single points, pass vectorized=False")
        return np.array(outputs, dtype=float)

    def one_by_one(arguments: list[Array]) -> Array:
        points = zip(*(argument.T if argument.ndim > 1 else argument.tolist() for argument in arguments))
        return np.array([call(list(point)) for point in points], dtype=float).T

    return at_once if vectorized else one_by_one
