"""Sweeps: axes, rows, workers, journals and figures."""

from __future__ import annotations

import os
import random
import re
import threading
import time
import traceback
from pathlib import Path
from typing import Any

import matplotlib.figure
import networkx as nx
import pandas  # type: ignore[import-untyped]
import pytest

import beeplab
from beeplab import LISTEN, Run, Start, Steps, Sweep
from protocols import MODEL, echo, hasty_mis


def members(run: Run) -> list[Any]:
    return [node for node, output in run.outputs.items() if output]


def mis_sweep(**options: Any) -> Sweep:
    return beeplab.sweep(
        hasty_mis,
        graph=lambda nodes, seed: nx.relabel_nodes(nx.gnp_random_graph(nodes, 0.3, seed), str),
        nodes=[4, 12, 40],
        params={"chance": [0.02, 0.2]},
        task=lambda run: run.graph.subgraph(members(run)).number_of_edges() == 0,
        measure=lambda run: {"size": len(members(run))},
        trials=30,
        **MODEL,
        **options,
    )


@pytest.fixture(scope="module")
def swept() -> Sweep:
    return mis_sweep()


@pytest.mark.parametrize("workers", [2, 5])
def test_the_numbers_do_not_depend_on_workers(swept: Sweep, workers: int) -> None:
    shared = mis_sweep(workers=workers)
    assert (shared.points, shared.trials) == (swept.points, swept.trials)


@pytest.mark.filterwarnings("ignore:weak link")
def test_nor_do_they_on_simulated_radios() -> None:
    options: dict[str, Any] = {"values": [1, 0], "snr": -9, "round_samples": 256, "trials": 40}
    alone = beeplab.sweep(echo, wake="together", seed=1, **options)
    shared = beeplab.sweep(echo, wake="together", seed=1, workers=2, **options)
    assert alone.trials == shared.trials
    assert [alone.replay(it).ok for it in alone.trials[:3]] == [it["ok"] for it in alone.trials[:3]]


def test_rows_add_up_to_their_points(swept: Sweep) -> None:
    trials = pandas.DataFrame(swept.trials)
    assert len(swept.points) == 6
    for point in swept.points:
        rows = trials[(trials.nodes == point["nodes"]) & (trials.chance == point["chance"])]
        assert (len(rows), sum(~rows.ok)) == (30, point["failures"])
        assert rows["size"].mean() == pytest.approx(point["mean_size"])
    assert 0 < sum(~trials.ok) < len(trials)


def test_any_trial_can_be_played_again(swept: Sweep) -> None:
    frame = pandas.DataFrame(swept.trials)
    for index in range(0, len(swept.trials), 7):
        trial = swept.trials[index]
        for named in (trial, index, frame.iloc[index]):
            run = swept.replay(named)
            seen = (run.ok, run.rounds, run.max_beeps, len(members(run)), len(run.graph))
            assert seen == tuple(trial[it] for it in ("ok", "rounds", "max_beeps", "size", "nodes"))


def test_a_point_has_a_command_only_if_that_replays_it() -> None:
    options: dict[str, Any] = {"channel": "rounds", "nodes": 3, "trials": 2, "seed": 1}
    built_in, own = beeplab.sweep(["paper", hasty_mis], **options).points
    assert built_in["command"].startswith("beeplab run")
    assert own["command"] is None and own["replay"] is None


def test_protocols_graphs_and_other_options_are_axes() -> None:
    sweep = beeplab.sweep(
        [hasty_mis, "paper"],
        graph=[nx.path_graph(3), nx.path_graph(4)],
        max_rounds=range(1, 3),
        trials=2,
        **MODEL,
    )
    seen = [(it["protocol"], it["nodes"], it["max_rounds"]) for it in sweep.trials[::2]]
    assert seen == [
        (it, n, most) for it in ("hasty_mis", "paper") for n in (3, 4) for most in (1, 2)
    ]


def test_a_name_that_is_taken_hides_nothing() -> None:
    def wait(_: Start, rounds: int, p: float) -> Steps[float]:
        yield from beeplab.repeat(LISTEN, rounds)
        return p

    params = {"rounds": [5], "p": 0.25}
    sweep = beeplab.sweep(wait, params=params, measure=lambda _: {"ok": 7}, trials=1, **MODEL)
    trial = sweep.trials[0]
    assert (trial["rounds"], trial["param_rounds"], trial["measure_ok"]) == (6, 5, 7)
    assert (trial["p"], sweep.points[0]["p"], sweep.points[0]["param_p"]) == (0.25, 0, 0.25)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_exception_comes_out_of_any_worker_with_a_seed_that_repeats_it(workers: int) -> None:
    class Unlucky(Exception):
        """A local class cannot be pickled."""

    def rarely(start: Start) -> Steps[int]:
        yield LISTEN
        if random.Random(start.seed).random() < 0.01:
            raise Unlucky
        return 0

    with pytest.raises(Unlucky) as caught:
        beeplab.sweep(rarely, trials=1000, workers=workers, **MODEL)
    text = "".join(traceback.format_exception(caught.type, caught.value, caught.tb))
    place = re.search(r"seed (\d+): node \d, round 1", text)
    assert place and "raise Unlucky" in text
    with pytest.raises(Unlucky):
        beeplab.run(rarely, **{**MODEL, "seed": int(place[1])})


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("option", ["task", "measure", "graph"])
def test_so_does_one_from_any_other_function(option: str, workers: int) -> None:
    def broken(*_: object) -> None:
        raise KeyError("lost")

    options: dict[str, Any] = {option: broken, **MODEL}
    with pytest.raises(KeyError) as caught:
        beeplab.sweep("paper", nodes=3, trials=10, workers=workers, **options)
    text = "".join(traceback.format_exception(caught.type, caught.value, caught.tb))
    assert re.search(r"seed \d+", text) and "in broken" in text


def test_a_worker_that_dies_is_reported() -> None:
    with pytest.raises(beeplab.WorkerError, match="exit code 9"):
        beeplab.sweep(echo, measure=lambda _: os._exit(9), trials=4, workers=2, **MODEL)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_stopped_sweep_resumes_to_the_same_numbers(tmp_path: Path, workers: int) -> None:
    budget = [100]

    def measure(_: Run) -> dict[str, int]:
        budget[0] -= 1
        if budget[0] < 0:
            raise KeyboardInterrupt
        return {}

    options = {"task": "mis", "measure": measure, "trials": 300, **MODEL}
    # It is held on to, as a notebook holds its last traceback.
    with pytest.raises(KeyboardInterrupt) as _held:
        beeplab.sweep(hasty_mis, out=tmp_path, **options)
    budget[0] = 299
    resumed = beeplab.sweep(hasty_mis, out=tmp_path, workers=workers, **options)
    budget[0] = 1000
    assert resumed.trials == beeplab.sweep(hasty_mis, **options).trials
    assert (tmp_path / "trials.csv").exists()


def test_a_resumed_sweep_notices_changed_data(tmp_path: Path) -> None:
    settings = {"rounds": 3}

    def wait(_: Start) -> Steps[int]:
        yield from beeplab.repeat(LISTEN, settings["rounds"])
        return 0

    beeplab.sweep(wait, trials=20, out=tmp_path, **MODEL)
    settings["rounds"] = 4
    with pytest.raises(beeplab.InputError, match="changed"):
        beeplab.sweep(wait, trials=20, out=tmp_path, **MODEL)


def test_and_an_edit_that_no_finished_trial_shows(tmp_path: Path) -> None:
    def first(start: Start) -> Steps[bool]:
        yield LISTEN
        return start.seed == 1

    def second(start: Start) -> Steps[bool]:
        yield LISTEN
        return start.seed == 2

    second.__name__ = "first"
    beeplab.sweep(first, trials=20, out=tmp_path, **MODEL)
    with pytest.raises(beeplab.InputError, match="`first` changed"):
        beeplab.sweep(second, trials=20, out=tmp_path, **MODEL)


def test_a_built_in_sweep_leaves_the_lock_to_other_threads() -> None:
    options: dict[str, Any] = {"nodes": 20, "miss": 0.1, "trials": 3000, "workers": 1}
    sweeping = threading.Thread(target=beeplab.sweep, args=["robust"], kwargs=options)
    began = time.process_time()
    looks = [began]
    sweeping.start()
    while sweeping.is_alive():
        time.sleep(0.001)
        looks.append(time.process_time())
    longest_gap = max(later - earlier for earlier, later in zip(looks, looks[1:]))
    assert longest_gap < (looks[-1] - began) / 2


@pytest.mark.parametrize("workers", [1, 2])
def test_progress_goes_to_standard_error(capsys: pytest.CaptureFixture[str], workers: int) -> None:
    beeplab.sweep(echo, trials=10, progress=True, workers=workers, **MODEL)
    assert "/10 trials" in capsys.readouterr().err
    beeplab.sweep(echo, trials=10, workers=workers, **MODEL)
    assert capsys.readouterr() == ("", "")


def test_the_plot_shows_the_points(swept: Sweep) -> None:
    axes = swept.plot(ax=matplotlib.figure.Figure().subplots(), y="size")
    assert (axes.get_xlabel(), axes.get_xscale()) == ("nodes", "log")
    assert axes.get_legend_handles_labels()[1] == ["chance = 0.02", "chance = 0.2"]
    axes = swept.plot(ax=matplotlib.figure.Figure().subplots())
    rates = [point["failure_rate"] for point in swept.points if point["chance"] == 0.2]
    assert list(axes.containers[1][0].get_ydata()) == rates


def test_the_table_keeps_text_as_text() -> None:
    def named(start: Start, name: str) -> Steps[bool]:
        return echo(start)

    params = {"name": ["<b>", "\x1b[2J"]}
    sweep = beeplab.sweep(named, params=params, measure=lambda _: {"<i>": 1}, trials=1, **MODEL)
    html = sweep._repr_html_()
    assert "<td>&lt;b&gt;</td>" in html and "&lt;i&gt;" in html and "<i>" not in html
    assert "\x1b" not in repr(sweep)
