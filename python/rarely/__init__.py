"""Rare-event reliability simulation: probabilities such as 1e-9, with an interval that the run itself audits."""
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from . import _core
from ._core import InputError, ModelError
from ._functions import on_blocks
from ._laws import TailLaw, as_keys
from ._result import Result, UntrustedWarning
from ._scenario import SCENARIO, Writer

__all__ = ["InputError", "ModelError", "Result", "UntrustedWarning", "estimate", "maximize", "minimize", "run"]
__version__ = _core.version()

Path = str | os.PathLike[str]


def _run(scenario: Path | Mapping[str, Any], seed: int | None, threads: int,
         settings: Mapping[str, Any] | None = None, allow_commands: bool = False, plugins: Sequence[Path] = (),
         functions: Sequence[Callable[[Any], Any]] = (), laws: Mapping[str, TailLaw] | None = None,
         depth: int = 3) -> Result:
    if not 0 <= threads <= 4096:
        raise InputError("threads must be from 0, for all cores, to 4096")
    writer = Writer()
    if isinstance(scenario, Mapping):
        writer.texts[SCENARIO] = writer.text({"name": "rarely", **scenario})
    changes = {**(settings or {}), **({} if seed is None else {"seed": seed})}
    assignments = [f"{key}={'' if value is None else writer.text(value)}" for key, value in changes.items()]
    stored, raised = _core.run(SCENARIO if isinstance(scenario, Mapping) else os.fspath(scenario), writer.texts,
                               assignments, threads, allow_commands, [os.fspath(plugin) for plugin in plugins],
                               list(functions), dict(laws or {}))
    result = Result(stored)
    if raised is not None:
        setattr(raised, "result", result)
        raise raised
    if not (result.trusted and result.target_met):
        start = "The result is " + ("short of its target. " if result.trusted else "not trusted. ")
        warnings.warn(start + " ".join(result.warnings), UntrustedWarning, stacklevel=depth)
    elif result.warnings:
        warnings.warn(" ".join(result.warnings), stacklevel=depth)
    return result


def run(scenario: Path | Mapping[str, Any], *, seed: int | None = None, threads: int = 0,
        settings: Mapping[str, Any] | None = None, allow_commands: bool = False,
        plugins: Sequence[Path] = ()) -> Result:
    """Runs a scenario of any type, as `rarely run` does and with the same digits.

    `scenario` is a file's path, or a dict of the same keys. In a dict, files are relative to the working folder, a
    networkx graph may stand for `graph`, and SciPy's common frozen distributions for ours. `settings` maps key paths
    to values, as --set does; None removes a key. `threads` of 0 uses all cores.

    Raises InputError for bad input, and ModelError if the model fails. Ctrl-C raises KeyboardInterrupt, whose
    attribute `result` holds what the run had.
    """
    return _run(scenario, seed, threads, settings, allow_commands, plugins)


def estimate(function: Callable[..., Any], inputs: Mapping[str, Any], *, at_most: float | None = None,
             at_least: float | None = None, correlation: Any = None, vectorized: bool = True, seed: int | None = None,
             threads: int = 1, **options: Any) -> Result:
    """The probability that `function` is at most, or at least, a limit; with neither, its expectation.

    `inputs` maps names to frozen SciPy distributions, dicts as in a scenario, or constants. The function gets an
    array of many points for each input, by name if it has those parameters and else in order. An input with a `count`
    has a row for each element. It returns one array, or a tuple of them for ways to fail of which any is enough.
    With `vectorized=False` it is called on single points. `options` are the keys of a scenario's `estimate` section.

    Python calls one function at a time, so more `threads` pay only if it releases the interpreter's lock.
    """
    own = {name: TailLaw(law) for name, law in inputs.items() if as_keys(law) is None}
    given = {"at_most": at_most, "at_least": at_least, "correlation": correlation}
    # The law of an input of our own is put in place of this one.
    model = {"type": "python", "inputs": {**inputs, **dict.fromkeys(own, {"distribution": "exponential", "rate": 1})},
             **{key: value for key, value in given.items() if value is not None}}
    return _run({"model": model, "estimate": options}, seed, threads,
                functions=[on_blocks(function, list(inputs), vectorized)], laws=own)


def _optimise(functions: Sequence[Callable[..., Any]], variables: Mapping[str, Any], upwards: bool, vectorized: bool,
              seed: int | None, threads: int, options: Mapping[str, Any]) -> Result:
    model = {"type": "python_function", "variables": variables, "maximize": upwards}
    return _run({"model": model, "optimize": options}, seed, threads, depth=4,
                functions=[on_blocks(function, list(variables), vectorized) for function in functions])


def minimize(function: Callable[..., Any], variables: Mapping[str, Any], *,
             constraints: Sequence[Callable[..., Any]] = (), vectorized: bool = True, seed: int | None = None,
             threads: int = 1, **options: Any) -> Result:
    """The least value of `function`, in the result's `best_value`, and where it lies, in `best`.

    `variables` are as in a `function` scenario, and the function is called as by `estimate`. Each of `constraints` is
    such a function too, which must be at most 0. `options` are the keys of a scenario's `optimize` section.
    """
    return _optimise([function, *constraints], variables, False, vectorized, seed, threads, options)


def maximize(function: Callable[..., Any], variables: Mapping[str, Any], *,
             constraints: Sequence[Callable[..., Any]] = (), vectorized: bool = True, seed: int | None = None,
             threads: int = 1, **options: Any) -> Result:
    """As `minimize`, for the greatest value."""
    return _optimise([function, *constraints], variables, True, vectorized, seed, threads, options)
