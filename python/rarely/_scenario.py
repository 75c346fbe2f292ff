"""Python's values as the text of a scenario and its files."""
import json
import math
import numbers
import os
from collections.abc import Mapping
from typing import Any
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from ._core import InputError
from ._laws import as_keys, is_frozen

SCENARIO = "<scenario>"


def _attributes(given: Mapping[Any, Any]) -> dict[str, str]:
    """Those that are single values; and a position as x and y."""
    own = dict(given)
    if np.shape(own.get("pos", ())) == (2,):
        own["x"], own["y"] = own.pop("pos")
    return {str(name): str(value) for name, value in own.items() if isinstance(value, (str, numbers.Real, np.bool_))}


def _graphml(graph: Any) -> str:
    keys: dict[tuple[str, str], int] = {}

    def element(tag: str, ends: Mapping[str, Any], given: Mapping[Any, Any]) -> str:
        data = "".join(f'<data key="k{keys.setdefault((tag, name), len(keys))}">{escape(value)}</data>'
                       for name, value in _attributes(given).items())
        return f"<{tag} {' '.join(f'{key}={quoteattr(str(node))}' for key, node in ends.items())}>{data}</{tag}>"

    if len({str(node) for node in graph}) < len(graph):
        raise InputError("two nodes of the graph have the same name as text")
    lines = [element("node", {"id": node}, given) for node, given in graph.nodes(data=True)]
    lines += [element("edge", {"source": a, "target": b}, given) for a, b, given in graph.edges(data=True)]
    heading = "".join(f'<key id="k{key}" for="{tag}" attr.name={quoteattr(name)}/>'
                      for (tag, name), key in keys.items())
    heading += f'<graph edgedefault="{"directed" if graph.is_directed() else "undirected"}">'
    return "\n".join([f"<graphml>{heading}", *lines, "</graph></graphml>"])


def _is_graph(value: Any) -> bool:
    return hasattr(value, "is_directed") and hasattr(value, "edges")


class Writer:
    """`texts` collects the files that exist only in memory."""

    def __init__(self) -> None:
        self.texts: dict[str, str] = {}
        self._graphs: list[Any] = []

    def text(self, value: Any) -> str:
        return json.dumps(self._plain(value), ensure_ascii=False)

    def _plain(self, value: Any) -> Any:
        if _is_graph(value):
            name = f"<graph {len(self.texts) + 1}>.graphml"
            self.texts[name] = _graphml(value)
            return name
        if is_frozen(value):
            if (keys := as_keys(value)) is None:
                raise InputError(f"a scenario has no distribution like SciPy's {value.dist.name}; rarely.estimate does")
            return self._plain(keys)
        if isinstance(value, Mapping):
            self._graphs += filter(_is_graph, value.values())
            return {str(key): self._plain(item) for key, item in value.items()}
        if isinstance(value, (np.ndarray, np.generic)):
            return self._plain(value.tolist())
        # A grid's nodes are tuples.
        if isinstance(value, tuple) and any(value in graph for graph in self._graphs):
            return str(value)
        if isinstance(value, (list, tuple, range)):
            return [self._plain(item) for item in value]
        if isinstance(value, float) and math.isinf(value):
            return ".inf" if value > 0 else "-.inf"
        if value is None or isinstance(value, (str, int, float)):
            return value
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        raise InputError(f"a scenario cannot hold a {type(value).__name__}")
