"""A stored result as an object."""
import html
import json
import os
from typing import Any

from . import _core


class UntrustedWarning(UserWarning):
    """The run's own checks doubt its result, or it fell short of its target."""


class Result:
    """Each key of the stored result is an attribute, such as `estimate`, `interval`, `trusted` or `best`.

    A sweep has `runs`, a result for each value. `Result(text)` opens the text of a stored result.
    """

    def __init__(self, stored: str):
        self._stored = stored
        self._keys: dict[str, Any] = json.loads(stored)

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._keys:
            raise AttributeError(f"this result has no '{key}'")
        if key == "runs":
            return [Result(json.dumps(run)) for run in self._keys[key]]
        return self._keys[key]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._keys]

    def to_dict(self) -> dict[str, Any]:
        """A copy of all the keys, as `--json` stores them."""
        return dict(json.loads(self._stored))

    def table(self, key: str) -> list[dict[str, Any]]:
        """One of the result's tables, with a dict for each row; `pandas.DataFrame` takes that."""
        tables = {table["key"]: table for table in self._keys.get("tables", [])}
        if key not in tables:
            raise KeyError(f"this result has no table '{key}'; it has {', '.join(tables) or 'none'}")
        return [dict(zip(tables[key]["columns"], row)) for row in tables[key]["rows"]]

    def report(self, file: str | os.PathLike[str]) -> None:
        """Writes the form that the name's ending asks for: .html, .md, .csv or .json."""
        _core.write(self._stored, os.fspath(file))

    def __repr__(self) -> str:
        return _core.summary(self._stored)

    def _repr_html_(self) -> str:
        # A frame keeps the page's styles from the notebook's.
        return (f'<iframe sandbox srcdoc="{html.escape(_core.html(self._stored))}" '
                'style="width: 100%; height: 640px; border: 0"></iframe>')
