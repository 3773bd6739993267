"""The alignment stage: mends bad channels, and undoes how the electrodes sit today."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from emgrt.recognition.alignment.bursts import BurstFinder, BurstSettings
from emgrt.recognition.alignment.follower import Follower, FollowerSettings
from emgrt.recognition.alignment.mending import LoudChannels, MendingSettings, mend
from emgrt.recognition.alignment.placement import Placement
from emgrt.recognition.front_end.features import AMPLITUDES, FAST
from emgrt.recognition.model.templates import Templates
from emgrt.signals.history import History
from emgrt.signals.streams import Floats
from emgrt.support.settings import Settings


class AlignmentSettings(Settings):
    bursts: BurstSettings = BurstSettings()
    following: FollowerSettings = FollowerSettings()
    mending: MendingSettings = MendingSettings()
    # Levels follow a turn only from this many electrodes, and once so many gestures have shown it.
    turn_for_levels: float = Field(0.75, ge=0)
    gestures_for_levels: int = Field(3, ge=0)


class Alignment:
    """An affine map on each row of features. Only `update` and `forget` change it."""

    def __init__(
        self,
        settings: AlignmentSettings,
        templates: Templates,
        network: Callable[[Floats], Floats],
        step_ms: float,
        update_steps: int,
    ) -> None:
        self.follows = True
        self.follower = Follower(settings.following, templates, network)
        self.most_mended = settings.mending.most_mended(len(templates.rest))
        self._settings, self._templates, self._step_ms = settings, templates, step_ms
        self._update_ms = update_steps * step_ms
        self._history = History(update_steps)
        self._for_levels: tuple[Floats, Floats] | None = None  # worked out when it is needed
        self.forget()

    def forget(self) -> None:
        """Take the electrodes to sit as in the calibration."""
        templates = self._templates
        self.follower.forget()
        self.mended: list[int] = []
        self._bursts = BurstFinder(self._settings.bursts, self._step_ms)
        self._broken_off = False
        standouts = templates.standouts @ templates.home.matrix.T
        self._loud = LoudChannels(self._settings.mending, standouts, self._update_ms)
        self._compose()

    def break_off(self) -> None:
        """Seek no burst in the steps of the next update. After a gap, rest would look like one."""
        self._broken_off = True

    def __call__(self, features: Floats) -> Floats:
        """From (steps, rows, channels) on the device's channels to the same on the model's."""
        self._history.extend(features)
        return np.asarray((features.swapaxes(0, 1) @ self._matrices).swapaxes(0, 1) + self._shift)

    def update(self, steps: int, amplitudes: Floats, faulty: Sequence[int]) -> list[int]:
        """Learn from the newest `steps`. `amplitudes` are each channel's over them, as logarithms
        and with the noise left in. `faulty` are those that the quality gate has found bad.

        Returns, for each burst among those steps, how many steps ago it showed its pattern.
        """
        if self.most_mended:
            faulty = [*faulty, *self._loud.find(amplitudes)]
        mended = sorted([*dict.fromkeys(faulty)][: self.most_mended])
        changed, self.mended = mended != self.mended, mended
        bursts, recent = [], self._history.last(steps)
        if self._broken_off:
            self._bursts = BurstFinder(self._settings.bursts, self._step_ms)
            self._broken_off = False
        elif self.follows:
            aligned = recent[:, FAST].dot(self._matrices[FAST]) + self._shift[FAST]
            bursts = self._bursts.find(self._templates.mean_effort(aligned).tolist())
        for row in bursts:
            self.follower.observe(self._mend(recent[row]))
        if changed or bursts:
            self._compose()
        return [steps - 1 - row for row in bursts]

    def confirms(self, ago: int, gesture: int) -> bool:
        """Whether the step so many ago may start this gesture, which counts from 0."""
        if not (self.follows and self.follower.is_unsure):
            return True
        return self.follower.confirms(self._mend(self._history.last(ago + 1)[0]), gesture)

    def for_levels(self, amplitudes: Floats) -> Floats:
        """Aligns log amplitudes more warily. Two gestures at once look like a small turn, and a
        change of effort like a change of gains, so levels leave both alone."""
        if self._for_levels is None:
            placement, found = self.follower.placement, self.follower.found
            settings, home = self._settings, self._templates.home
            turned = abs(found.turn) >= settings.turn_for_levels
            turned &= found.learned >= settings.gestures_for_levels
            wary = placement if turned or placement.mirrored != home.mirrored else home
            self._for_levels = self._map_of(replace(wary, offsets=home.offsets))
        matrices, shift = self._for_levels
        return np.asarray(amplitudes.dot(matrices[FAST]) + shift[FAST])

    def _mend(self, features: Floats) -> Floats:
        """Still on the device's channels."""
        placement, templates = self.follower.placement, self._templates
        turn, mean = placement.matrix, templates.mean.copy()
        mean[AMPLITUDES] += placement.offsets
        covariance = turn @ templates.covariance @ turn.T
        return mend(features, self.mended, mean @ turn.T, covariance, self._settings.mending.ridge)

    def _compose(self) -> None:
        self._matrices, self._shift = self._map_of(self.follower.placement)
        self._for_levels = None

    def _map_of(self, placement: Placement) -> tuple[Floats, Floats]:
        """Mending and the placement are both affine, so zero and the unit vectors tell the map."""
        rows, channels = self._templates.mean.shape
        probes = np.repeat(np.eye(channels + 1, channels)[:, None], rows, axis=1)
        *units, shift = placement.undo(self._mend(probes))
        matrices = np.ascontiguousarray((units - shift).swapaxes(0, 1), np.float32)
        return matrices, shift.astype(np.float32)
