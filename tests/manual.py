"""Runs what the manual shows. Usage: manual.py RARELY"""
import json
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
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SCHEMA = json.loads((ROOT / "docs/scenario.schema.json").read_text())


def check_links(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)
    for target in re.findall(r"\]\(([^)#]+)", prose):
        assert (page.parent / target).exists(), f"{page.name} links to {target}"


def check_blocks(page, folder):
    """A block that names a file is that file's text; a scenario runs; and so do commands that begin with rarely."""
    environment = {**os.environ, "PATH": f"{RARELY.parent}:{os.environ['PATH']}"}
    for language, name, text in re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text(), re.M | re.S):
        if name:
            assert text in (ROOT / name).read_text(), f"{page.name} shows an outdated {name}"
        elif language == "yaml":
            jsonschema.validate(yaml.safe_load(text), SCHEMA)
            (folder / "example.yaml").write_text(text)
            subprocess.run([RARELY, "run", "example.yaml", "--quiet"], cwd=folder, check=True)
        elif language == "sh" and text.startswith("rarely "):
            subprocess.run(["bash", "-ec", text], cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)


for manual_page in PAGES:
    print(manual_page.name, flush=True)
    check_links(manual_page)
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "scenarios").symlink_to(ROOT / "scenarios")
        check_blocks(manual_page, Path(scratch))
