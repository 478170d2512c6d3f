"""Single runs: protocols, graphs, judges and records."""

from __future__ import annotations

import importlib
import json
import random
import shlex
import subprocess
import sys
import traceback
from pathlib import Path
from typing import Any

import networkx as nx
import pytest

import beeplab
from beeplab import BEEP, LISTEN, Run, Start, Steps
from protocols import CHECKOUT, COMMAND, MODEL, echo, hasty_mis

EXAMPLES = CHECKOUT / "crates/beeplab/examples/python"


def command_json(*arguments: str) -> Any:
    done = subprocess.run([COMMAND, *arguments, "--json"], capture_output=True, check=False)
    assert done.returncode in (0, 1), done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("channel", ["rounds", "iq"])
@pytest.mark.parametrize(("name", "function"), [("mis", "choose"), ("leader", "elect")])
def test_a_generator_for_beeps_py_gives_the_same_beeps_either_way(
    monkeypatch: pytest.MonkeyPatch, name: str, function: str, channel: str
) -> None:
    monkeypatch.syspath_prepend(EXAMPLES)
    protocol = getattr(importlib.import_module(name), function)
    options: dict[str, Any] = {"nodes": 3, "task": name, "fault": 0.1, "seed": 7}
    if channel == "iq":
        options["round_samples"] = 256
    run = beeplab.run(protocol, channel=channel, **options)
    program = shlex.join([sys.executable, str(EXAMPLES / f"{name}.py")])
    words = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    apart = command_json("run", "--protocol-command", program, "--channel", channel, *words)
    assert any(run.beeps.values())
    for key in ("beeps", "decision", "decision_round", "sync_round", "woke"):
        assert [it[key] for it in run.to_json()["nodes"]] == [it[key] for it in apart["nodes"]]


@pytest.mark.filterwarnings("ignore:the paper protocol will miss")
@pytest.mark.parametrize("protocol", ["paper", "robust"])
def test_built_in_protocols_give_the_commands_json(protocol: str) -> None:
    run = beeplab.run(protocol, values=[5, 5, 7], wake=[0, 3, None], miss=0.01, seed=3)
    words = ["--values=5,5,7", "--wake=0,3,never", "--miss=0.01", "--seed=3"]
    assert run.to_json() == command_json("run", "--protocol", protocol, *words)


def test_params_arrive_as_keywords_and_in_start() -> None:
    def by_keyword(_: Start, shape: object) -> Steps[bool]:
        yield LISTEN
        return shape == {1, 2}

    def by_start(start: Start) -> Steps[bool]:
        return by_keyword(start, start.params["shape"])

    for protocol in (by_keyword, by_start):
        run = beeplab.check_isolation(protocol, nodes=1, params={"shape": {1, 2}}, **MODEL)
        assert run.outputs == {0: True}


def test_no_fault_is_injected_unless_asked_for() -> None:
    assert beeplab.run("paper", channel="rounds", seed=1).to_json()["p"] == 0


def test_labels_are_of_any_kind_and_beeps_follow_arrows() -> None:
    labels: list[Any] = [("a", 1), "b", 0, frozenset([2])]
    graph = nx.DiGraph([(labels[0], labels[1]), (labels[2], labels[0]), (labels[1], labels[1])])
    graph.add_node(labels[3])
    values = dict(zip(labels, [1, 0, 0, 0]))
    run = beeplab.run(echo, graph=graph, values=values, task="none", **MODEL)
    assert run.graph is graph
    assert run.inputs == values
    assert run.outputs == dict(zip(labels, [False, True, False, False]))
    assert run.beeps == dict(zip(labels, [[0], [], [], []]))


def test_numbers_out_of_order_are_labels_too() -> None:
    run = beeplab.run(
        echo,
        graph=nx.MultiGraph([(2, 0), (2, 0), (0, 1)]),
        values={0: 0, 1: 0, 2: 1},
        task="none",
        channel="rounds",
        wake={2: 4},
    )
    assert run.woke == {2: 4, 0: 4, 1: None}


def test_only_robust_needs_a_connected_graph() -> None:
    graph = nx.Graph([("a", "b"), ("c", "d")])
    assert beeplab.run("paper", graph=graph, **MODEL).rounds > 0
    with pytest.raises(beeplab.InputError, match="split.*'c'"):
        beeplab.run("robust", graph=graph, **MODEL)


def test_a_topology_becomes_a_networkx_graph() -> None:
    run = beeplab.run(hasty_mis, topology="ring", nodes=5, task="mis", **MODEL)
    assert nx.utils.graphs_equal(run.graph, nx.cycle_graph(5))


@pytest.mark.parametrize("output", [None, -1, 2**64 - 1, 0.5, True, "x", [1, {"a": None}]])
def test_an_output_is_any_json_value(output: object) -> None:
    def constant(_: Start) -> Steps[object]:
        yield LISTEN
        return output

    run = beeplab.run(constant, nodes=2, task="none", **MODEL)
    assert run.ok
    assert repr(run.outputs) == repr({0: output, 1: output})


@pytest.mark.parametrize("channel", ["rounds", "iq"])
def test_a_protocol_that_never_stops_is_judged_on_its_states(channel: str) -> None:
    def settle(start: Start) -> Steps[None]:
        start.show(1)
        yield from beeplab.repeat(LISTEN, 3 * start.value)
        while True:
            start.show(int(start.value == 1))
            yield LISTEN

    options = {**MODEL, "channel": channel}
    run = beeplab.run(settle, values=[1, 2], task="leader", stop_after=20, **options)
    assert (run.ok, run.rounds, run.stable_since) == (True, 20, 6)
    assert run.outputs == run.states == {0: 1, 1: 0}


def test_a_judge_gives_its_sentence_and_a_measure_its_values() -> None:
    def judge(run: Run) -> bool | str:
        return not run.outputs[1] or "node 1 heard it"

    def measure(run: Run) -> dict[str, int]:
        return {"links": run.graph.number_of_edges()}

    run = beeplab.run(echo, values=[1, 0, 0], task=judge, measure=measure, **MODEL)
    assert not run.ok
    assert "node 1 heard it" in run.explanation
    assert run.measures == {"links": 3}
    assert beeplab.run(echo, values=[0, 0, 0], task=judge, **MODEL).ok


def test_a_judge_that_forgets_to_return_is_no_verdict() -> None:
    with pytest.raises(TypeError, match="returned None"):
        beeplab.run(echo, task=lambda _: None, **MODEL)


@pytest.mark.parametrize("channel", ["rounds", "iq"])
def test_an_exception_keeps_its_traceback_and_gains_its_place(channel: str) -> None:
    def brittle(start: Start) -> Steps[int]:
        yield from beeplab.repeat(LISTEN, 4)
        return 1 // start.value

    graph = nx.path_graph(["left", "right"])
    options = {**MODEL, "channel": channel, "seed": 41}
    with pytest.raises(ZeroDivisionError) as caught:
        beeplab.run(brittle, graph=graph, values=[1, 0], **options)
    text = "".join(traceback.format_exception(caught.type, caught.value, caught.tb))
    for part in ("1 // start.value", "'right'", "round 4", "seed 41"):
        assert part in text


def test_slips_in_a_protocol_are_named() -> None:
    def forgets_from(_: Start) -> Any:
        yield beeplab.repeat(BEEP, 2)

    def returns_a_set(_: Start) -> Any:
        yield BEEP
        return {1}

    slips = [(forgets_from, "`from`"), (returns_a_set, "no JSON"), (lambda _: 1, "must yield")]
    for protocol, message in slips:
        with pytest.raises(TypeError, match=message):
            beeplab.run(protocol, **MODEL)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"miss": 2}, "miss"),
        ({"miss": [0, 0.1]}, "one value"),
        ({"seed": -1}, "seed"),
        ({"graph": nx.Graph()}, "no nodes"),
        ({"graph": "ring"}, "topology"),
        ({"graph": {0: [1]}}, "none of its nodes"),
        ({"graph": nx.path_graph(2), "nodes": 3}, "has 2"),
        ({"graph": nx.path_graph(2), "values": [1, 2, 3]}, "3 values"),
        ({"graph": nx.path_graph(2), "values": {0: 1}}, "none for node 1"),
        ({"graph": lambda nodes, seed: nx.path_graph(2), "nodes": 3}, "has 2 nodes"),
        ({"transmit": "no"}, "True or False"),
    ],
)
def test_bad_input_names_its_cause(options: dict[str, Any], message: str) -> None:
    with pytest.raises(beeplab.InputError, match=message):
        beeplab.run(echo, **{**MODEL, **options})


def test_a_misspelt_keyword_is_refused() -> None:
    with pytest.raises(TypeError, match="false_beep"):
        beeplab.run("paper", false_beeps=0.1)


def test_the_check_finds_a_shared_global_and_passes_an_honest_protocol() -> None:
    names: list[int] = []

    def cheat(_: Start) -> Steps[int]:
        names.append(0)
        name = len(names)
        yield LISTEN
        return name

    def unseeded(_: Start) -> Steps[float]:
        yield LISTEN
        return random.random()

    for protocol in (cheat, unseeded):
        with pytest.raises(beeplab.IsolationError, match="outputs"):
            beeplab.check_isolation(protocol, task="none", **MODEL)
    options = {"graph": nx.cycle_graph(6), "params": {"chance": 0.1}, "task": "mis", **MODEL}
    checked = beeplab.check_isolation(hasty_mis, **options)
    assert checked.beeps == beeplab.run(hasty_mis, **options).beeps


@pytest.mark.parametrize("channel", ["rounds", "iq"])
def test_a_record_opens_in_replay_and_report(tmp_path: Path, channel: str) -> None:
    run = beeplab.run(
        hasty_mis,
        graph=nx.path_graph("abcd"),
        params={"chance": 0.3},
        task=lambda _: "never good enough",
        out=tmp_path / "record",
        **{**MODEL, "channel": channel},
    )
    assert command_json("replay", str(tmp_path / "record")) == run.to_json()
    subprocess.run([COMMAND, "report", tmp_path / "record"], check=True, cwd=tmp_path)
    assert "never good enough" in next(tmp_path.rglob("*.html")).read_text()


def test_a_notebook_gets_the_timeline_and_text_stays_text() -> None:
    graph = nx.path_graph(["<i>", "b"])
    run = beeplab.run(echo, graph=graph, task=lambda _: "<script>", **MODEL)
    html = run._repr_html_() or ""
    assert "<svg" in html and "&lt;script&gt;" in html and "&lt;i&gt;" in html
    assert "<script>" not in html and "<i>" not in html


def test_a_graph_file_gives_the_labels(tmp_path: Path) -> None:
    def returns_input(start: Start) -> Steps[int]:
        yield LISTEN
        return start.value

    path = tmp_path / "graph"
    for text, values in [("b a\na c\n", {"a": 1, "b": 2, "c": 3}), ("1 2\n", {2: 5, 1: 6})]:
        path.write_text(text)
        run = beeplab.run(returns_input, topology=path, values=values, task="none", **MODEL)
        assert run.outputs == values
        assert set(run.graph) == set(values)


def test_a_truth_value_is_an_action() -> None:
    def flashes(start: Start) -> Any:
        yield True
        yield 0
        yield 1

    assert beeplab.run(flashes, nodes=2, task="none", **MODEL).beeps[0] == [0, 2]
