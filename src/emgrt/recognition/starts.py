"""A start with what led to it, so that it can be explained, or marked as wrong."""

from dataclasses import dataclass

import numpy as np

from emgrt.recognition.events import GestureStart
from emgrt.recognition.model.corrections import MAX_STEPS, Correction
from emgrt.recognition.model.model import Model
from emgrt.recognition.tuning import check_gestures
from emgrt.recognition.verifier.terms import MEANINGS
from emgrt.signals.runs import spread
from emgrt.signals.streams import Floats
from emgrt.support.errors import EmgrtError

KEPT_STARTS = 50
LEAD_STEPS = 4  # before a start, since the same movement may start a little sooner next time
MOST_HELD_STEPS = 400


@dataclass(frozen=True, eq=False)
class Start:
    event: GestureStart
    weighed: Floats  # (questions, terms): what the verifier added up
    features: list[Floats]  # of each step, which grows while the gesture is held

    @property
    def reasons(self) -> dict[str, float]:
        """What each term added to the log odds of the question that was more in doubt."""
        doubted = self.weighed[self.weighed.sum(axis=1).argmin()].round(2).tolist()
        return {name: value for name, value in zip(MEANINGS, doubted, strict=True) if value}

    def extend(self, features: Floats) -> None:
        """Take those of one more step of the hold."""
        if len(self.features) < MOST_HELD_STEPS:
            self.features.append(features)

    def correction(self, model: Model, meant: str, made: float) -> Correction:
        """`meant` is a gesture, or rest. It keeps every step of the onset, and some of the hold."""
        check_gestures([meant], model.classes)
        if meant == self.event.gesture:
            raise EmgrtError(
                f"The start at {self.event.signal_time:g} s was {meant} already.",
                "Name the gesture that was meant instead, or none.",
            )
        onset, hold = np.split(np.arange(len(self.features)), [MAX_STEPS // 2])
        rows = np.concatenate((onset, spread(hold, MAX_STEPS // 2)))
        return Correction(self.event.gesture, meant, np.array(self.features)[rows], made)
