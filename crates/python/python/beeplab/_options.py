"""From keywords to the options of `beeplab run`, which the library checks."""

from __future__ import annotations

import difflib
import os
import shlex
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from . import _native
from ._errors import InputError

# In a sweep, a list in one of these is an axis. The last changes fastest. Those that need a new
# calibration of real radios come first, so that each is made once.
AXES = (
    *("backoff", "target_p", "protocol", "epsilon", "p", "graph", "topology", "nodes", "hops"),
    *("value_bits", "max_rounds", "stop_after", "wake", "fault", "miss", "false_beep", "burst"),
    "snr",
)
FIXED = (
    *("bench", "values", "channel", "fault_rounds", "noise", "noise_range", "format", "rate"),
    *("round_samples", "settle", "transmit", "ssh", "calibration", "protocol_command"),
    *("start_timeout", "task", "measure", "params", "seed", "out"),
)
# These are no words of a command line.
NOT_ARGUMENTS = ("graph", "measure", "params", "out", "calibration")
WAKE_PATTERNS = ("one", "together", "staggered", "random")


def check_names(options: Mapping[str, object]) -> None:
    known = AXES + FIXED
    for name in options:
        if name not in known:
            similar = difflib.get_close_matches(name, known, n=1)
            hint = f"did you mean `{similar[0]}`?" if similar else "yours go in `params`"
            raise TypeError(f"beeplab has no option `{name}`; {hint}")


def is_list(value: object) -> bool:
    """Lists, tuples, ranges and arrays are; strings, dictionaries and graphs are not."""
    if isinstance(value, (str, bytes, Mapping)) or hasattr(value, "adjacency"):
        return False
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) > 0


def plain(value: Any) -> Any:
    """NumPy's scalars as Python's."""
    return value.item() if getattr(value, "ndim", None) == 0 else value


def in_node_order(name: str, by_label: Mapping[Any, Any], labels: list[Hashable]) -> list[Any]:
    """In `wake`, a node that is left out wakes only by a beep."""
    known = set(labels)
    for label in by_label:
        if label not in known:
            raise InputError(f"`{name}` names {label!r}, which is none of the nodes")
    for label in labels:
        if name == "values" and label not in by_label:
            raise InputError(f"`values` has none for node {label!r}")
    return [by_label.get(label) for label in labels]


def word(value: object) -> str:
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, bool):
        return str(int(value))
    return "never" if value is None else str(value)


def text_of(name: str, value: Any) -> str:
    """An option's value, as it would be typed."""
    if name in ("settle", "start_timeout") and isinstance(value, (int, float)):
        return f"{value}s"
    if not is_list(value):
        return word(value)
    words = [word(plain(item)) for item in value]
    if name in ("ssh", "protocol_command"):
        return shlex.join(words)
    if name == "noise_range":
        return ":".join(words)
    if name in ("values", "wake", "fault_rounds"):
        return ",".join(words)
    raise InputError(f"`{name}` takes one value here, and not a list")


def arguments(options: Mapping[str, Any], labels: list[Hashable] | None) -> list[str]:
    """The words for the options of one point. `labels` are those of its graph, if it has one."""
    words = []
    for name, value in options.items():
        if name in NOT_ARGUMENTS or name == "bench" or callable(value):
            continue
        if name == "transmit":
            # Consent is never guessed from a value that merely counts as true, such as "no".
            if not isinstance(value, bool):
                raise InputError(f"`transmit` is True or False, and not {value!r}")
            words += ["--transmit"] if value else []
            continue
        if isinstance(value, Mapping):
            value = in_node_order(name, value, labels or default_labels(options, value))
        words.append(f"--{name.replace('_', '-')}={text_of(name, value)}")
    if "bench" in options:
        words += ["--", text_of("bench", options["bench"])]
    return words


def labels_of_file(options: Mapping[str, Any]) -> list[Hashable]:
    """Those that a file in `topology` gives its nodes, unless the run has more nodes than it."""
    if "topology" not in options:
        return []
    try:
        labels = _native.labels_of_topology(word(options["topology"]))
    except ValueError as error:
        raise InputError(f"`topology`: {error}") from None
    if labels and "bench" in options and isinstance(labels[0], str):
        raise InputError("with a bench and a file of names, give `values` and `wake` as lists")
    values = options.get("values")
    listed = len(values) if isinstance(values, (list, Mapping)) else 0
    return labels if options.get("nodes", listed) <= len(labels) else []


def default_labels(options: Mapping[str, Any], by_number: Mapping[Any, Any]) -> list[Hashable]:
    """The labels of nodes that have no `graph` to name them."""
    if "graph" in options:
        raise InputError("with a function as `graph`, give `values` and `wake` as lists")
    labels = labels_of_file(options)
    if labels:
        return labels
    return list(range(options.get("nodes") or len(options.get("values", by_number))))
