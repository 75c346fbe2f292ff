"""Runs what the manual shows. Usage: manual.py RARELY"""
import json
import math
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import jsonschema
import yaml

ROOT = Path(__file__).resolve().parent.parent
RARELY = Path(sys.argv[1]).resolve()
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
INSTALLED = ("docs", "scenarios", "README.md", "LICENSE")
SCHEMA = json.loads((ROOT / "docs/scenario.schema.json").read_text())


def check_links(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)
    for target in re.findall(r"\]\(([^)#]+)", prose):
        file = (page.parent / target).resolve()
        assert file.exists(), f"{page.name} links to {target}"
        assert file.relative_to(ROOT).parts[0] in INSTALLED, f"{page.name} links to {target}, which is not installed"
    for target, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)\)", prose):
        headings = re.findall(r"^#+ (.*)", (page.parent / (target or page.name)).read_text(), re.M)
        anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
        assert anchor in anchors, f"{page.name} links to {target}#{anchor}"


def check_output(page, shown, printed):
    """Dots stand for what is left out. Another processor may sample otherwise, so numbers agree within 6%."""
    number = r"\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?"
    pattern = re.escape(" ".join(re.sub(number, "#", shown).split()))
    found = re.search(pattern.replace(r"\.\.\.", ".*?").replace(r"\#", f"({number})"), " ".join(printed.split()))
    assert found, f"{page.name} shows\n{shown}\nbut the program prints\n{printed}"
    for pair in zip(re.findall(number, shown), found.groups()):
        assert math.isclose(*(float(text.replace(",", "")) for text in pair), rel_tol=0.06), f"{page.name}: {pair}"


def check_blocks(page, folder):
    """A block that names a file is that file's text; a scenario runs; and so do commands that begin with rarely.
    A block of text shows what the last of those printed."""
    printed = ""
    environment = {**os.environ, "PATH": f"{RARELY.parent}:{os.environ['PATH']}", "COLUMNS": "100"}
    for language, name, text in re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text(), re.M | re.S):
        if name:
            assert text in (ROOT / name).read_text(), f"{page.name} shows an outdated {name}"
        elif language == "yaml":
            jsonschema.validate(yaml.safe_load(text), SCHEMA)
            (folder / "example.yaml").write_text(text)
            subprocess.run([RARELY, "run", "example.yaml", "--quiet"], cwd=folder, check=True)
        elif language == "sh" and text.startswith("rarely "):
            printed = subprocess.check_output(["bash", "-ec", text], cwd=folder, env=environment, text=True)
        elif language == "text":
            check_output(page, text, printed)


for manual_page in PAGES:
    print(manual_page.name, flush=True)
    check_links(manual_page)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "scenarios").symlink_to(ROOT / "scenarios")
        check_blocks(manual_page, Path(scratch))
