"""A run that has ended."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from html import escape
from typing import Any, TypeVar

from . import _native
from ._errors import Error
from ._graphs import LabelledGraph, networkx_of

Item = TypeVar("Item")


class Run:
    """A run that has ended. Its dictionaries go by the graph's labels, or else by 0 to n - 1.

    A judge and a measure get one too, which has no explanation, measures or timeline yet.
    """

    def __init__(
        self,
        trial: _native.Trial,
        graph: LabelledGraph | None,
        params: dict[str, Any],
        finished: _native.FinishedRun | None = None,
    ) -> None:
        self._trial = trial
        self._graph = graph
        self._finished = finished
        self.params = params
        self.seed = trial.seed()
        self.rounds = trial.rounds()
        # The last round in which any state changed, or None if no node showed one.
        self.stable_since = trial.stable_since()

    @cached_property
    def _labels(self) -> list[Hashable]:
        if self._graph is not None:
            return self._graph.labels
        return self._trial.labels() or list(range(self._trial.nodes()))

    def _by_label(self, items: list[Item]) -> dict[Any, Item]:
        return dict(zip(self._labels, items))

    def _report(self) -> _native.FinishedRun:
        if self._finished is None:
            raise Error("a judge or a measure sees a run before it is explained and reported")
        return self._finished

    @property
    def ok(self) -> bool:
        """Whether it achieved its task."""
        return all(self.verdict.values())

    @property
    def verdict(self) -> dict[str, bool]:
        """Termination, agreement, validity and same_round. A judge's word is in validity."""
        return self._trial.verdict()

    @property
    def explanation(self) -> str:
        """The result in a sentence; for a failed run, with its cause."""
        return self._report().explanation()

    @property
    def measures(self) -> dict[str, Any]:
        """What `measure` gave."""
        return self._report().measures()

    @property
    def warnings(self) -> list[str]:
        """What calibration and the radios gave cause to doubt."""
        return self._report().warnings()

    @property
    def max_beeps(self) -> int:
        """The most beeps of any one node."""
        return self._trial.max_beeps()

    @cached_property
    def graph(self) -> Any:
        """Its NetworkX graph. If you gave one, this is that very object."""
        if self._graph is not None and self._graph.networkx is not None:
            return self._graph.networkx
        return networkx_of(self._trial, self._labels)

    @cached_property
    def inputs(self) -> dict[Any, int]:
        """Each node's input."""
        return self._by_label(self._trial.inputs())

    @cached_property
    def outputs(self) -> dict[Any, Any]:
        """What each node returned, or None. After `stop_after`, its last state stands in."""
        return self._by_label(self._trial.outputs())

    @cached_property
    def output_rounds(self) -> dict[Any, int | None]:
        """The round in which each node returned."""
        return self._by_label(self._trial.output_rounds())

    @cached_property
    def states(self) -> dict[Any, Any]:
        """The state that each node showed last."""
        return self._by_label(self._trial.states())

    @cached_property
    def beeps(self) -> dict[Any, list[int]]:
        """The rounds in which each node chose to beep."""
        return self._by_label(self._trial.beeps())

    @cached_property
    def woke(self) -> dict[Any, int | None]:
        """The round in which each node woke."""
        return self._by_label(self._trial.woke())

    def to_json(self) -> dict[str, Any]:
        """All of it, as `beeplab run --json` prints it."""
        return self._report().to_json()

    def __repr__(self) -> str:
        return f"<Run: ok={self.ok}, rounds={self.rounds}, seed={self.seed}>"

    def __str__(self) -> str:
        return repr(self) if self._finished is None else self._finished.text().rstrip()

    def _repr_html_(self) -> str | None:
        if self._finished is None:
            return None
        # The two classes keep MathJax from reading dollar signs in the user's text.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><b>{'ok' if self.ok else 'failed'}</b> · {escape(self.explanation)} · "
            f"{self.rounds} rounds · seed {self.seed}</p>"
            f'<div style="overflow: auto">{self._finished.timeline_svg() or ""}</div></div>'
        )
