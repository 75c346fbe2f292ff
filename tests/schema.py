"""Holds the schema against the readers, on every example and on changed copies of each. Usage: schema.py RARELY"""
import copy
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import jsonschema
import yaml

ROOT = Path(__file__).resolve().parent.parent
RARELY = Path(sys.argv[1]).resolve()
TEXT = (ROOT / "docs/scenario.schema.json").read_text()
VALIDATOR = jsonschema.Draft7Validator(json.loads(TEXT))
# Under these keys the user chooses the names.
OWN_NAMES = {"inputs", "let", "variables", "stations", "routing", "node_failure", "sweep", "components", "crews",
             "gates"}


def complaint(scenario, folder):
    file = folder / "changed.yaml"
    file.write_text(json.dumps(scenario))
    done = subprocess.run([RARELY, "check", file], capture_output=True, text=True)
    assert done.returncode in (0, 2), f"{scenario}: {done.stderr}"
    return done.stderr if done.returncode else ""


def key_paths(value, path=()):
    if isinstance(value, list):
        for index, item in enumerate(value[:1]):
            yield from key_paths(item, (*path, index))
    for key, item in list(value.items())[:8] if isinstance(value, dict) else ():
        if not (path and path[-1] in OWN_NAMES):
            yield (*path, key)
        yield from key_paths(item, (*path, key))


def renamed(scenario, path, name):
    """Without the key, if the name is None."""
    changed = holder = copy.deepcopy(scenario)
    for step in path[:-1]:
        holder = holder[step]
    entries = [(name if key == path[-1] else key, value) for key, value in holder.items()]
    holder.clear()
    holder.update((key, value) for key, value in entries if key is not None)
    return changed


def check_example(example, folder):
    scenario = yaml.safe_load(example.read_text())
    VALIDATOR.validate(scenario)
    if example.parent.name == "custom":
        return
    for path in key_paths(scenario):
        for name in (None, path[-1].upper(), "zzz"):
            changed = renamed(scenario, path, name)
            said = complaint(changed, folder)
            if not said:
                assert VALIDATOR.is_valid(changed), f"{example}: the schema refuses {path} as {name}"
            # Whether a line needs buffers depends on its machines and on the question.
            about_keys = ("is missing" in said or "unknown key" in said or " takes " in said) and "buffer" not in said
            if about_keys and len(path) > 1 and "sweep" not in changed and "design" not in changed:
                assert not VALIDATOR.is_valid(changed), f"{example}: the schema passes {path} as {name}: {said}"
            if name == "zzz":
                assert "zzz" in said or "x-" in path[0], f"{example}: {path} as zzz gives {said}"


def check_spellings(folder):
    link = "model: {type: network, terminals: all, links: [[a, b, 0.1]]}\n"
    formula = "model: {type: formula, event: x > 1, inputs: {x: %s}}"
    for valid, text in [
        (True, "unit: &unit {distribution: normal, mean: 0, sd: 1}\n" + formula % "*unit"),
        (True, "Model: {Type: Network, terminals: ALL, links: [[a, b, 0.1]]}\nestimate: {method: AUTO}"),
        (True, "model: {type: network, terminals: all, directed: 'true', "
               "links: [{from: a, to: b, failure: {mtbf: 9, mttr: 1}}]}"),
        (True, "model: {type: network, links: [[a, b, 0.1]]}\nsweep: {model.terminals: [all]}"),
        (True, formula % "{distribution: gev, location: 0, scale: 1, shape: -0.1, upper: .inf}"),
        (True, formula % "{distribution: weibull, mean: [1], cov: 0.1, location: 2}"),
        (False, formula % "{distribution: normal, mean: 1, sd: 1, cov: 1}"),
        (False, formula % "{distribution: normal, mean: 1, sd: -1}"),
        (False, formula % "{distribution: gumble, mean: 1, sd: 1}"),
        (False, formula % "{distribution: weibull}"),
        (False, "model: {type: tsp}"),
        (False, link + "estimate: {relative_error: 0}"),
        (False, link + "optimise: {}"),
    ]:
        (folder / "typed.yaml").write_text(text)
        status = subprocess.run([RARELY, "check", folder / "typed.yaml"], capture_output=True).returncode
        assert (status == 0) == valid and VALIDATOR.is_valid(yaml.safe_load(text)) == valid, text


assert TEXT == subprocess.check_output([sys.executable, ROOT / "tools/schema.py"], text=True), "run tools/schema.py"
jsonschema.Draft7Validator.check_schema(VALIDATOR.schema)
examples = [*ROOT.glob("scenarios/**/*.yaml"), *ROOT.glob("models/*/starter.yaml")]
assert len(examples) > 20
with tempfile.TemporaryDirectory() as scratch:
    Path(scratch, "data").symlink_to(ROOT / "scenarios/data")
    check_spellings(Path(scratch))
    for each in examples:
        check_example(each, Path(scratch))
