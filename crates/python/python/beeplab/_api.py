"""The two ways in: one run, and a sweep."""

from __future__ import annotations

import contextlib
import itertools
import math
import operator
import secrets
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Union

from . import _fingerprint, _native, _options, _workers
from ._errors import InputError, ResultWarning
from ._point import Referee, experiment_of, prepare_graph, protocol_name, recorded
from ._progress import Progress
from ._run import Run
from ._signals import ways_out
from ._sweep import Point, Sweep

Protocol = Union[str, Callable[..., object]]

MAX_POINTS = 10_000
MAX_ROWS_BY_DEFAULT = 1_000_000
# These axes are columns of the library's results already.
OWN_COLUMNS = (
    *("backoff", "target_p", "protocol", "epsilon", "nodes", "value_bits", "wake", "fault"),
    *("miss", "false_beep", "burst", "snr"),
)


def given(protocol: object, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are not None. Iterators are read once, here."""
    _options.check_names(options)
    # Any that are left are those of a call that failed.
    _native.take_warnings()
    chosen: dict[str, Any] = {}
    for name, value in {"protocol": protocol, **options}.items():
        if _options.is_list(value):
            chosen[name] = [_options.plain(item) for item in value]
        elif value is not None:
            chosen[name] = _options.plain(value)
    chosen.setdefault("protocol", "program" if "protocol_command" in chosen else "paper")
    if "measure" in chosen and not callable(chosen["measure"]):
        raise InputError("`measure` is a function from a run to a dictionary")
    if not isinstance(chosen.setdefault("params", {}), Mapping):
        raise InputError("`params` is a dictionary, from each keyword of the protocol to its value")
    return chosen


def warn_of(doubts: Iterable[str]) -> None:
    for doubt in dict.fromkeys([*doubts, *_native.take_warnings()]):
        warnings.warn(doubt, ResultWarning, stacklevel=3)


def run(protocol: Protocol | None = None, **options: Any) -> Run:
    """Plays one run of a generator function, of "paper" or of "robust".

    Keywords are named after the options of `beeplab run`, such as `values`, `nodes`, `wake`,
    `channel`, `miss`, `fault`, `stop_after`, `seed`, `bench`, `transmit` and `out`. Besides:

    graph: NetworkX's, or a function from `nodes` and a seed to one.
    task: "consensus", "leader", "mis" or "none"; or a function from a Run to True, False or a
        sentence that says what broke.
    measure: a function from a Run to a dictionary of JSON values.
    params: keywords for the generator function.
    """
    chosen = given(protocol, options)
    chosen.setdefault("seed", secrets.randbits(32))
    if "graph" in chosen:
        chosen["graph"] = prepare_graph(chosen["graph"])
    referee = Referee(chosen)
    experiment = experiment_of(chosen, referee, _native.Callbacks())
    with ways_out(chosen.get("transmit", False)):
        finished = experiment.run(int(chosen["seed"]))
    warn_of(finished.warnings())
    return referee.run_of(finished.trial(), finished)


def is_axis(name: str, value: object) -> bool:
    """A list in `wake` is one schedule, unless it holds patterns or whole schedules."""
    if not isinstance(value, list):
        return False
    if name != "wake":
        return True
    for item in value:
        if _options.is_list(item) or isinstance(item, Mapping) or item in _options.WAKE_PATTERNS:
            return True
    return False


def grid(chosen: dict[str, Any]) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    """For each point: its options, and its place on each axis that is an option."""
    axes = {name: chosen[name] for name in _options.AXES if is_axis(name, chosen.get(name))}
    params = {}
    for name, value in chosen["params"].items():
        params[name] = list(map(_options.plain, value)) if _options.is_list(value) else [value]
    lists = [*axes.items(), *params.items()]
    for name, values in lists:
        if not values:
            raise InputError(f"the axis `{name}` is empty")
    if math.prod(len(values) for _, values in lists) > MAX_POINTS:
        raise InputError(f"the grid has over {MAX_POINTS} points, which is the limit")
    points = []
    for values in itertools.product(*(values for _, values in lists)):
        on_axes = dict(zip(axes, values))
        options = {**chosen, **on_axes, "params": dict(zip(params, values[len(axes) :]))}
        place = {}
        for name, value in on_axes.items():
            if name == "graph":
                place[name] = axes[name].index(value)
            else:
                place[name] = protocol_name(value) if name == "protocol" else recorded(value)
        points.append(({name: it for name, it in options.items() if it is not None}, place))
    return points


def count(name: str, value: Any) -> int:
    if not hasattr(value, "__index__") or not 1 <= value < 2**63:
        raise InputError(f"`{name}` is a whole number from 1, and not {value!r}")
    return operator.index(value)


def python_functions(chosen: Mapping[str, Any]) -> list[object]:
    """The user's code, as far as the library calls it."""
    functions = []
    for name in ("protocol", "graph", "task", "measure"):
        value = chosen.get(name)
        functions += [it for it in (value if isinstance(value, list) else [value]) if callable(it)]
    return functions


def sweep(
    protocol: Protocol | Iterable[Protocol] | None = None,
    *,
    trials: int,
    workers: int | None = None,
    progress: bool | None = None,
    keep_trials: bool | None = None,
    **options: Any,
) -> Sweep:
    """Plays so many trials at each point of a grid. The other keywords are those of `run`.

    A list of protocols, of a parameter's values, or of `nodes`, `miss` and the like is an axis.
    With `out`, the same call resumes a sweep that was stopped.

    workers: the numbers do not depend on it. The default is all cores, unless some of the work is
        a function of yours. Then it is 1, and more are copies of this process.
    progress: whether to show it. The default is on a terminal and in a notebook.
    keep_trials: whether to keep a row for each trial. The default is up to a million in all.
    """
    chosen = given(protocol, options)
    trials = count("trials", trials)
    functions = python_functions(chosen)
    if workers is not None:
        workers = count("workers", workers)
    elif functions:
        workers = 1
    if isinstance(chosen.get("graph"), list):
        chosen["graph"] = [prepare_graph(graph) for graph in chosen["graph"]]
    elif "graph" in chosen:
        chosen["graph"] = prepare_graph(chosen["graph"])
    places = grid(chosen)
    if keep_trials is None:
        keep_trials = trials * len(places) <= MAX_ROWS_BY_DEFAULT

    callbacks = _native.Callbacks()
    referees = []
    experiments = []
    for of_point, place in places:
        referees.append(Referee(of_point))
        experiment = experiment_of(of_point, referees[-1], callbacks)
        for name, value in place.items():
            if name not in OWN_COLUMNS:
                experiment = experiment.with_label(name, value)
        experiments.append(experiment.with_rows() if keep_trials else experiment)

    transmits = chosen.get("transmit", False)
    with ways_out(transmits), contextlib.closing(_native.Study(experiments, trials)) as study:
        missing = sum(size for _, size in study.missing())
        if "out" in chosen:
            _fingerprint.check(chosen["out"], functions, missing < trials * len(places))
        with contextlib.closing(Progress(missing, progress)) as line:
            if functions and workers is not None and workers > 1 and not study.has_real_radios():
                _workers.work(study, workers, line.advance)
            else:
                study.work(1 if functions else workers, line.advance)
        study.save()
        points = []
        for index, (_, place) in enumerate(places):
            rows = study.rows(index) if keep_trials else None
            points.append(Point(place, referees[index], study.replayer(index), rows))
        results = study.to_json()
    result = Sweep(results, points, transmits)
    warn_of(result.warnings)
    return result
