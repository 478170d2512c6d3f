"""Write a beeplab protocol as straight-line code. This file needs only Python 3.9.

A protocol is a generator. It yields what the node does in each round, gets back whether it heard
a beep, and returns its output:

    def protocol(start: Start) -> Steps[int]:
        yield BEEP
        heard = yield LISTEN
        return int(heard)

    run(protocol)

Its output may be any JSON value, and so may a state that it shows with `start.show(state)`. If it
takes more arguments than `start`, it gets those of `--param` as keywords.
"""

import inspect
import json
import os
import sys
from collections.abc import Callable, Generator, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple, NewType, TypeVar

Action = NewType("Action", bytes)
LISTEN = Action(b'{"beep": false}\n')
BEEP = Action(b'{"beep": true}\n')
# Listen, and mark this as the round that the node takes for the common one.
SYNC = Action(b'{"beep": false, "sync": true}\n')

Result = TypeVar("Result")
Steps = Generator[Action, bool, Result]

# The state that goes with the next answer, as JSON.
_shown: list[bytes] = []


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's own, also inside lists and dictionaries."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return value


def _as_json(value: object, verb: str) -> bytes:
    try:
        return json.dumps(_plain(value), allow_nan=False).encode()
    except (TypeError, ValueError, RecursionError):
        sys.exit(f"the protocol {verb} {value!r}, which is no JSON value")


def _as_action(yielded: object) -> bytes:
    """True and 1 are a beep, and False and 0 are not."""
    truth = _plain(yielded)
    if truth not in (0, 1):
        sys.exit(
            f"the protocol yielded {yielded!r}, and not BEEP or LISTEN; "
            "is `from` missing after `yield`?"
        )
    return BEEP if truth else LISTEN


def _take_standard_output() -> int:
    """Gives a file for the answers alone. All else that is printed goes to standard error: what
    waits in Python's buffer too, and what libraries in C and child processes print."""
    answers = os.dup(1)
    os.dup2(2, 1)
    sys.stdout.flush()
    sys.stdout = sys.stderr
    # An earlier print may have left its line open.
    os.write(answers, b"\n")
    return answers


class Start(NamedTuple):
    """All that a node is told when it wakes."""

    value: int  # its input
    seed: int  # its own; use random.Random(start.seed), and runs repeat
    woken_by_beep: bool  # if so, its first action is in the round after that beep
    epsilon: float  # the bound on the probability that the whole run fails
    p: float  # a bound on the probability of missing a beep
    false_beep: float  # a bound on the probability of hearing one in silence
    nodes: int
    hops: int
    params: Mapping[str, Any] = MappingProxyType({})

    def show(self, state: object) -> None:
        """Shows the observer a state, from the round of the next action until another is shown."""
        _shown[:] = [_as_json(state, "showed")]


def repeat(action: Action, rounds: int) -> Steps[bool]:
    """Does the same for some rounds, and says whether a beep was heard in any."""
    heard_any = False
    for _ in range(rounds):
        heard_any |= yield action
    return heard_any


def run(protocol: Callable[..., Steps[object]]) -> None:
    """Answers beeplab until it has no more to ask. `print` goes to beeplab's log."""
    answers = _take_standard_output()
    takes_keywords = len(inspect.signature(protocol).parameters) > 1
    # Looking these two up is much quicker than parsing them.
    reports = {b'{"heard": true}\n': True, b'{"heard": false}\n': False}
    for line in sys.stdin.buffer:
        heard = reports.get(line)
        try:
            if heard is None:
                message = json.loads(line)
                heard = message.get("heard")
            if heard is None:
                told = message["start"]
                start = Start(**{key: told[key] for key in Start._fields if key in told})
                node = protocol(start, **start.params) if takes_keywords else protocol(start)
                if not isinstance(node, Generator):
                    sys.exit("a protocol must yield BEEP or LISTEN somewhere")
                answer: bytes = next(node)
            else:
                answer = node.send(heard)
        except StopIteration as end:
            output = end.value.tolist() if hasattr(end.value, "tolist") else end.value
            output = int(output) if isinstance(output, bool) else output
            answer = b'{"output": %s}\n' % _as_json(output, "returned")
        if type(answer) is not bytes:
            answer = _as_action(answer)
        if _shown:
            answer = b'%s, "state": %s}\n' % (answer[:-2], _shown.pop())
        os.write(answers, answer)
