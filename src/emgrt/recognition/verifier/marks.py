"""The movements that the wearer has marked as wrong."""

from collections.abc import Sequence

import numpy as np

from emgrt.recognition.model.corrections import Correction
from emgrt.recognition.verifier.distances import DistanceSettings, Neighbours
from emgrt.recognition.verifier.examples import Examples
from emgrt.signals.streams import Floats, Ints


class _Latch:
    """Decides, step by step, whether a movement is a marked one."""

    def __init__(self, reach: float, steps: int) -> None:
        self._reach, self._steps = reach, steps
        self._near, self._run, self.closed = False, 0, False

    def step(self, ratio: float, leads: bool) -> bool:
        """`ratio` is the distance to the mark over that to the wrong class's examples, and `leads`
        whether the classifier favours that class."""
        # One step is enough for a start, so a movement that came within reach stays near for as
        # long as the mark is the nearer of the two (hysteresis).
        self._near = near = ratio < (1 if self._near and leads else self._reach)
        # A mark keeps only some steps of a hold. So the latch closes after `steps` near ones in a
        # row, and opens when the wrong class has not led for as many.
        self._run = self._run + 1 if (not leads if self.closed else near and leads) else 0
        if self._run >= self._steps:
            self._run, self.closed = 0, not self.closed
        return near or self.closed


class Marks:
    """A mark acts twice. A step that lies very near it gets the class that was meant, so the same
    signal never fires again. The term `marked` counts against starts that are merely like it."""

    def __init__(
        self,
        corrections: Sequence[Correction],
        classes: Sequence[str],
        distances: DistanceSettings,
        reach: float,
        latch_steps: int,
    ) -> None:
        """There is at least one correction, and all of them name only `classes`."""
        self._distances = distances
        by_change: dict[tuple[int, int], list[Floats]] = {}
        for each in corrections:
            change = classes.index(each.wrong), classes.index(each.meant)
            by_change.setdefault(change, []).append(distances.patterns(each.features))
        self._changes = [*by_change]
        self._latches = [_Latch(reach, latch_steps) for _ in by_change]
        self._nearest = [Neighbours([np.concatenate(each)], 1) for each in by_change.values()]

    @property
    def holding(self) -> bool:
        """Whether a marked movement is being made."""
        return any(latch.closed for latch in self._latches)

    def distances(self, patterns: Floats, targets: Ints) -> Floats:
        """From each pattern to the nearest mark by which its class in `targets` was not meant."""
        apart = [
            np.where(targets == meant, np.inf, nearest(patterns)[0])
            for (_, meant), nearest in zip(self._changes, self._nearest, strict=True)
        ]
        return np.asarray(np.min(apart, axis=0))

    def relabelled(self, features: Floats, answers: Floats, examples: Examples) -> Floats:
        """The classifier's `answers`, with the wrong class's probability given to the meant one
        at each step of a marked movement."""
        patterns, answers = self._distances.patterns(features), answers.copy()
        to_examples, leaders = examples.patterns(patterns), answers.argmax(axis=1)
        changes = zip(self._changes, self._nearest, self._latches, strict=True)
        for (wrong, meant), nearest, latch in changes:
            ratios, leads = nearest(patterns)[0] / to_examples[wrong - 1], leaders == wrong
            moved = answers[:, wrong] * [*map(latch.step, ratios.tolist(), leads.tolist())]
            answers[:, wrong] -= moved
            answers[:, meant] += moved
        return answers
