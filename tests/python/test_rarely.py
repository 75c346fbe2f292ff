import json
import math
import os
import pickle
import re
import signal
import subprocess
import threading
from pathlib import Path

import networkx
import numpy as np
import pytest
import scipy.stats
import yaml

import rarely

ROOT = Path(__file__).resolve().parents[2]
NORMAL = scipy.stats.norm()
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def check(result, truth):
    assert result.trusted and abs(result.estimate - truth) <= 4 * result.std_error + 1e-9 * truth


def digits(keys):
    return {key: [digits(run) for run in value] if key == "runs" else value for key, value in keys.items()
            if key not in ("seconds", "date")}


@pytest.mark.parametrize("name", ["flood", "backbone", "router", "brakes", "cantilever", "workshop", "bottling_line"])
def test_a_scenario_has_the_digits_of_the_program(name, monkeypatch):
    monkeypatch.chdir(ROOT / "scenarios")
    printed = subprocess.check_output([os.environ["RARELY"], "run", f"{name}.yaml", "--seed", "3", "--json", "-"])
    assert digits(rarely.run(Path(f"{name}.yaml"), seed=3).to_dict()) == digits(json.loads(printed))
    from_dict = rarely.run(yaml.safe_load(Path(f"{name}.yaml").read_text()), seed=3, threads=1)
    assert from_dict.evaluations == json.loads(printed)["evaluations"]


def test_a_graph_brings_its_attributes_directions_and_names():
    graph = networkx.MultiGraph()
    graph.add_edge((0, 0), "b <&>", failure=np.float64(0.1))
    graph.add_edge((0, 0), "b <&>", mtbf=4, mttr=1)
    check(rarely.run({"model": {"type": "network", "terminals": [(0, 0), "b <&>"], "graph": graph}}), 0.02)
    ring = networkx.cycle_graph(3, networkx.DiGraph)
    swept = rarely.run({"model": {"type": "network", "graph": ring, "terminals": [0, 2]},
                        "sweep": {"model.link_failure": np.array([0.1, 0.5])}})
    assert [run.estimate for run in swept.runs] == pytest.approx([0.19, 0.75])


def test_functions_of_blocks_of_points_and_of_several_modes():
    inputs = {"load": {"distribution": "normal", "mean": 40, "sd": 6}, "strength": scipy.stats.norm(100, 8)}
    blocks = rarely.estimate(lambda strength, load: strength - load, inputs, at_most=0)
    check(blocks, NORMAL.sf(6))
    points = rarely.estimate(lambda a, b: b - a, inputs, at_most=0, vectorized=False, threads=2)
    assert points.estimate == blocks.estimate
    vector = {"x": {"distribution": "normal", "mean": 0, "sd": 1, "count": 4}}
    for vectorized in (True, False):
        modes = rarely.estimate(lambda x: (x[:3].sum(axis=0) / math.sqrt(3), 5 + 1e6 * (x[3] - 5)), vector, at_least=5,
                                vectorized=vectorized, relative_error=0.05)
        check(modes, 2 * NORMAL.sf(5))
        assert len(modes.table("modes")) == 2
    check(rarely.estimate(np.exp, {"x": NORMAL}), math.exp(0.5))


@pytest.mark.parametrize("law", [
    scipy.stats.norm(3, 2), scipy.stats.lognorm(0.5, 1, 3), scipy.stats.expon(1, 2), scipy.stats.gamma(3, scale=2),
    scipy.stats.chi2(4, 1, 2), scipy.stats.weibull_min(2, 1, 3), scipy.stats.rayleigh(1, 2), scipy.stats.gumbel_r(1, 2),
    scipy.stats.genextreme(0.1, 1, 2), scipy.stats.invweibull(3, 1, 2), scipy.stats.t(5, 1, 2),
    scipy.stats.uniform(1, 2), scipy.stats.triang(0.3, 1, 2), scipy.stats.beta(2, 3, 1, 2), scipy.stats.pareto(3, 1, 2),
    scipy.stats.lomax(3, 1, 2), scipy.stats.poisson(3, 1), scipy.stats.logistic(1, 2)], ids=lambda law: law.dist.name)
def test_scipy_distributions_mean_the_same(law):
    limit = law.isf(1e-4) + (0.5 if hasattr(law.dist, "pmf") else 0)
    check(rarely.estimate(lambda x: x, {"x": law}, at_least=limit), law.sf(limit))


def test_a_tail_that_scipy_has_only_as_one_minus_the_rest_keeps_its_digits():
    class Plain(scipy.stats.rv_continuous):
        def _pdf(self, x):
            return np.exp(-x)

        def _cdf(self, x):
            return 1 - np.exp(-x)

        def _ppf(self, chance):
            return -np.log(1 - chance)

    law = rarely._laws.TailLaw(Plain(a=0)())
    assert law.upper_quantile(1e-30) == pytest.approx(30 * math.log(10), rel=1e-10)
    assert law.quantile(1e-20) == pytest.approx(1e-20, rel=1e-8, abs=0)


def test_optima_with_whole_numbers_and_constraints():
    best = rarely.maximize(lambda x, k: x * k, {"x": {"min": 0, "max": 9}, "k": {"min": 0, "max": 9, "integer": True}},
                           constraints=[lambda x, k: x + k - 6.2])
    assert best.best == pytest.approx({"x": 3.2, "k": 3}) and best.best_value == pytest.approx(9.6)


def test_errors_arrive_whole():
    class Mine(Exception):
        pass

    def failing(x):
        if x.max() > 2:
            raise Mine("too far")
        return x

    with pytest.raises(Mine, match="too far") as caught:
        rarely.estimate(failing, {"x": NORMAL}, at_least=5, threads=2)
    assert caught.traceback[-1].name == "failing"
    with pytest.raises(rarely.InputError, match="did you mean 'relative_error'"):
        rarely.estimate(abs, {"x": NORMAL}, at_least=5, relative_eror=0.1)
    with pytest.raises(ValueError, match="cannot read"):
        rarely.run("nowhere.yaml")
    with pytest.raises(rarely.ModelError, match="vectorized=False"):
        rarely.estimate(lambda x: x.sum(), {"x": NORMAL}, at_least=5)
    with pytest.raises(rarely.ModelError, match="NaN at x = "):
        rarely.estimate(lambda x: x * math.nan, {"x": NORMAL}, at_least=5)
    with pytest.warns(rarely.UntrustedWarning, match="not trusted"):
        rarely.estimate(abs, {"x": NORMAL}, at_least=9, method="crude", samples=100)


def test_a_command_needs_leave(tmp_path):
    scenario = {"model": {"type": "command", "inputs": {"x": NORMAL}, "event": "output >= 4",
                          "run": ["sh", "-c", 'touch "$0"; cat', tmp_path / "started"]}}
    with pytest.raises(rarely.InputError, match="allow"):
        rarely.run(scenario)
    assert not (tmp_path / "started").exists()
    check(rarely.run(scenario, allow_commands=True), NORMAL.sf(4))


def test_another_thread_runs_meanwhile_and_ctrl_c_leaves_a_result(tmp_path):
    # The simulator answers nothing, but tells a thread of ours that it has started.
    os.mkfifo(tmp_path / "started")
    threading.Thread(target=lambda: ((tmp_path / "started").read_text(), os.kill(os.getpid(), signal.SIGINT)),
                     daemon=True).start()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt) as caught:
        rarely.run({"model": {"type": "command", "inputs": {"x": NORMAL}, "event": "output >= 4",
                              "run": ["sh", "-c", 'echo >"$0"; sleep 600', tmp_path / "started"]}},
                   allow_commands=True, threads=1)
    assert not caught.value.result.target_met


def test_a_result_shows_itself_and_is_kept(tmp_path):
    result = pickle.loads(pickle.dumps(rarely.run(ROOT / "scenarios/brakes.yaml", settings={"name": '"><b>'})))
    assert "The probability of runaway" in repr(result) and "estimate" in dir(result)
    assert "<b>" not in result._repr_html_() and "runaway" in result._repr_html_()
    for ending in ("html", "md", "csv", "json"):
        result.report(tmp_path / f"r.{ending}")
    assert rarely.Result((tmp_path / "r.json").read_text()).to_dict() == result.to_dict()
    assert not hasattr(result, "best")


@pytest.mark.parametrize("page", ["docs/python.md", "README.md"])
def test_the_manual_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scenarios").symlink_to(ROOT / "scenarios")
    names = {}
    exec("\n".join(re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)), names)
    assert names["result"].trusted
