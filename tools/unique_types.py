"""Fails if two files define a type of one name in one namespace. Usage: unique_types.py FILE...

The linker would keep one type's inline members for both, and say nothing.
"""
import re
import sys
from pathlib import Path

homes: dict[str, str] = {}
for file in sys.argv[1:]:
    text = re.sub(r"^namespace \{.*?^\}  // namespace$", "", Path(file).read_text(), flags=re.M | re.S)
    namespace = re.search(r"^namespace (rarely\S*) \{", text, re.M)
    if namespace is None:
        continue
    for name in re.findall(r"^(?:struct|class|enum class|enum) ([\w:]+)[^;\n]*\{", text, re.M):
        home = homes.setdefault(f"{namespace[1]}::{name}", file)
        if home != file:
            sys.exit(f"{home} and {file} both define {namespace[1]}::{name}")
