"""The stages that a recipe with `wearing` adds: features and noise floor, alignment, verifier."""

from collections.abc import Callable, Sequence

import numpy as np

from emgrt.recognition.alignment.alignment import Alignment
from emgrt.recognition.front_end.features import PowerFeatures
from emgrt.recognition.front_end.noise_floor import NoiseFloor
from emgrt.recognition.front_end.relative_scale import RelativeScale
from emgrt.recognition.model.corrections import Correction, added
from emgrt.recognition.model.model import Model, WearingReference
from emgrt.recognition.verifier.logistic import LogisticVerifier
from emgrt.signals.streams import Floats


class WearingStages:
    """The stages that learn while the electrodes are worn. They do so only in `update`, so between
    two updates each is a plain function of the steps, however those are grouped."""

    def __init__(
        self,
        model: Model,
        reference: WearingReference,
        units: Callable[[Floats], Floats] = np.asarray,
    ) -> None:
        """`units` are those of `RelativeScale`."""
        assert model.recipe.wearing
        self._settings = wearing = model.recipe.wearing
        self._gestures = model.gestures
        self._templates = templates = reference.templates
        step_ms, self._unseen = model.recipe.step_ms, 0
        self.update_steps = steps = round(wearing.update_ms / step_ms)
        home = templates.home
        # The power of the calibration's rest, on the device's channels.
        rest = np.exp(2 * (templates.rest + home.offsets) @ home.matrix.T)
        self._rest = np.maximum(rest - wearing.features.power_floor, 0.1 * rest).astype(np.float32)
        self._floor: NoiseFloor | RelativeScale | None = None
        if wearing.relative_scale:
            self._floor = RelativeScale(wearing.relative_scale, wearing.update_ms, units)
        elif wearing.noise_floor:
            self._floor = NoiseFloor(wearing.noise_floor, self._rest, wearing.update_ms)
        correct = self._floor.correct if self._floor else None
        self.front_end = PowerFeatures(wearing.features, step_ms, len(rest), correct)
        self.alignment = Alignment(wearing.alignment, templates, model.estimator, step_ms, steps)
        burst_ms = wearing.alignment.bursts.age_ms
        self.verifier = LogisticVerifier(
            wearing.verifier, templates, model.classes, step_ms, burst_ms, self.alignment.confirms
        )
        self._stored_corrections = reference.corrections
        self.correct(())

    def correct(self, corrections: Sequence[Correction]) -> None:
        self.verifier.correct(added(self._stored_corrections, corrections))

    def features(self, powers: Floats) -> Floats:
        """From the powers of the next steps to their aligned features."""
        self._unseen += len(powers)
        return self.alignment(self.front_end(powers))

    def update(self, faulty: Sequence[int], *, steady: bool) -> None:
        """Learn from the steps since the last update. `steady` is whether the floor may be taken
        from them: no gesture was held, and no sample was missing."""
        steps, self._unseen = min(self._unseen, self.update_steps), 0
        if not steps:
            return
        power = self.front_end.recent_power(steps).sum(axis=0) / steps
        if self._floor and steady and steps == self.update_steps:
            self._floor.update(power)
        if self.verifier.in_marked_movement:  # or the band would seem to turn until it fires again
            self.alignment.break_off()
        amplitudes = 0.5 * np.log(power + self._settings.features.power_floor)
        self.verifier.update(steps, self.alignment.update(steps, amplitudes, faulty))

    def drowned_gestures(self) -> list[str]:
        """Those that the noise has come near to, where they show."""
        floor, templates = self._floor, self._templates
        if not isinstance(floor, NoiseFloor) or floor.excess is None:
            return []
        grown = 0.5 * np.log1p(
            np.maximum(floor.excess, 0) / (self._rest + self._settings.features.power_floor)
        )
        grown[self.alignment.mended] = 0
        shares = templates.efforts(
            templates.rest + grown @ self.alignment.follower.placement.matrix
        )
        limit = floor.settings.warning_share
        return [name for name, share in zip(self._gestures, shares, strict=True) if share > limit]

    def note_bad_signal(self, duration_s: float, *, over: bool) -> None:
        """At each step of it, and at the first after it."""
        self.alignment.break_off()
        if over and 1000 * duration_s > self._settings.band_off_ms:
            self.forget()

    def restart(self) -> None:
        """The next step does not continue the last."""
        self.front_end.restart()
        self._unseen = 0

    def forget(self) -> None:
        """Start from the calibration again, as when the electrodes have been off."""
        if self._floor:
            self._floor.forget()
        self.alignment.forget()
        self.verifier.forget()
