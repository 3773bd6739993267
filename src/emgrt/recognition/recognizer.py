"""The one path from samples to events, for training, `classify` and the daemon alike.

    front end -> alignment -> classifier -> verifier -> decoder -> reporter

It knows no thread, socket or clock. Whatever changes events is in here, lost samples, skips and
new tuning included, so an offline figure is the live figure.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from emgrt.quality.channels import SignalQuality
from emgrt.recognition.alignment.follower import Following
from emgrt.recognition.decoder import RESTING, Decoder
from emgrt.recognition.events import Event, Frame, GestureStart
from emgrt.recognition.front_end.features import activity_of
from emgrt.recognition.front_end.front_end import FrontEnd
from emgrt.recognition.front_end.steps import Steps
from emgrt.recognition.front_end.stream_features import Run
from emgrt.recognition.levels.meter import LevelMeter
from emgrt.recognition.model.corrections import Correction
from emgrt.recognition.model.model import Model, WearingReference
from emgrt.recognition.reporter import Reporter
from emgrt.recognition.starts import KEPT_STARTS, LEAD_STEPS, Start
from emgrt.recognition.tuning import Narrowing, Tuning
from emgrt.recognition.verifier.logistic import LogisticVerifier
from emgrt.recognition.verifier.novelty import NoveltyVerifier
from emgrt.recognition.wearing import WearingStages
from emgrt.signals.streams import EMG, Chunk, Floats, StreamInfo
from emgrt.support.errors import EmgrtError


class Recognizer:
    """Turns chunks of signal into events. Any chunking of a signal gives the same events.

    `streams` describes the signal that will be pushed; by default it is what the model was
    trained on. Another rate is resampled. Set `frames` to also get a `Frame` for every step,
    and `levels` to get `Levels`.
    """

    def __init__(
        self,
        model: Model,
        streams: Sequence[StreamInfo] | None = None,
        *,
        frames: bool = False,
        levels: bool = False,
        tuning: Tuning | None = None,
    ) -> None:
        self._tuning = tuning = tuning or Tuning()
        model.check_tuning(tuning)
        model = model.on_sensors(streams or model.streams, tuning.sensors)
        recipe, reference = model.recipe, model.reference
        self.frames, self.levels = frames, levels
        self.starts: deque[Start] = deque(maxlen=KEPT_STARTS)  # the newest, to correct or explain
        self.model = model
        self._front_end = FrontEnd(model, streams or model.streams)
        self._kind = self._front_end.kind
        self._wearing: WearingStages | None = None
        self._verifier: LogisticVerifier | NoveltyVerifier
        if isinstance(reference, WearingReference):
            self._wearing = WearingStages(model, reference, self._front_end.units_of_effort)
            self._verifier = self._wearing.verifier
        else:
            self._verifier = NoveltyVerifier(reference.novelty)
        self._classify = recipe.start_screening(
            model.estimator, len(model.classes), model.activity[RESTING]
        )
        self._decoder = Decoder(recipe.decoder, model.activity.tolist(), recipe.step_ms)
        self._reporter = Reporter(model, tuning)
        self._meter: LevelMeter | None = None
        self._bad_since_s: float | None = None
        self._steady = True  # whether all steps since the last update were sound rest
        self._skipped_from_s: float | None = None
        self._apply_tuning()

    @property
    def gesture(self) -> str | None:
        """The gesture that has started and not ended."""
        return self._reporter.gesture

    @property
    def awake(self) -> bool:
        """False while gestures are kept back, by a lock or for want of the wake sequence."""
        return self._reporter.wake.awake

    @property
    def quality(self) -> SignalQuality | None:
        """What the quality gate makes of the channels; None if there is no gate."""
        return self._front_end.quality if self._tuning.quality_gate else None

    @property
    def mended(self) -> list[str]:
        """The bad channels that are being made up from the others."""
        if self._wearing is None or self._bad_since_s is not None:
            return []
        return self._front_end.names_of(self._wearing.alignment.mended)

    @property
    def following(self) -> Following | None:
        """What has been found of how the electrodes sit; None if the model is fixed."""
        follows = self._wearing and self._tuning.follow
        return self._wearing.alignment.follower.found if self._wearing and follows else None

    @property
    def warnings(self) -> dict[str, str]:
        """What keeps gestures from being recognised, by topic: a cause, and then a remedy."""
        warnings = {}
        if (quality := self.quality) and not quality.trusted:
            faults = quality.faults() or ["the signal cannot be trusted"]
            more = f"; and {len(faults) - 2} more" if len(faults) > 2 else ""
            warnings["quality"] = f"No gestures while {'; '.join(faults[:2])}{more}."
        elif self._wearing and (names := self._wearing.drowned_gestures()):
            warnings["noise"] = (
                f"The noise has grown to near the strength of {', '.join(names)}, so gestures "
                "will be missed. Relax the arm. If that does not help, dry the skin and put the "
                "electrodes on again, or calibrate anew."
            )
        return warnings

    @property
    def signal_time(self) -> float:
        """The place of the newest sample, in seconds."""
        return self._front_end.signal_time

    @property
    def bad_samples(self) -> int:
        """How many samples had a NaN or infinite value."""
        return self._front_end.bad_samples

    def push(self, chunk: Chunk | Floats) -> list[Event]:
        """Take the next samples. A bare (samples, channels) array is the `emg` stream. Samples
        that a chunk says were lost count as NaN, which is how a recording keeps them."""
        chunk = chunk if isinstance(chunk, Chunk) else Chunk(chunk)
        self._skipped_from_s, events = None, list[Event]()
        for samples, position, runs in self._front_end.push(chunk):
            if self._kind != self._front_end.kind:  # which gives other powers for the same signal
                self._kind = self._front_end.kind
                events += self.finish("bad_signal")
            if self.levels:
                if self._meter is None or self._meter.kind != self._front_end.kind:
                    align = self._wearing.alignment.for_levels if self._wearing else None
                    self._meter = LevelMeter(
                        self.model, self._front_end.given, self._front_end.kind, align
                    )
                if chunk.stream == self._meter.stream:
                    self._meter.push(samples, position)
            for run in runs:
                self._decide(run, events)
        return events

    def run(self, chunks: Iterable[Chunk | Floats]) -> Iterator[Event]:
        """The events of a whole signal, the last end included."""
        for chunk in chunks:
            yield from self.push(chunk)
        yield from self.finish()

    def skip(self, count: int, stream: str = EMG) -> None:
        """Pass over `count` samples. Filters start afresh, and a held gesture carries on."""
        self._front_end.skip(count, stream)

    def catch_up(self, count: int, stream: str = EMG) -> list[Event]:
        """Skip samples that came too late. Once too many in a row are missing to know that a held
        gesture went on, it ends where the signal broke off."""
        if self._skipped_from_s is None:
            self._skipped_from_s = self.signal_time
        self.skip(count, stream)
        if 1000 * (self.signal_time - self._skipped_from_s) <= self.model.recipe.longest_skip_ms:
            return []
        return self._break_off(self._skipped_from_s, "skipped")

    def finish(self, reason: str = "signal_ended") -> list[Event]:
        """End the gesture that is held, if any. Call it when the signal stops or breaks off.
        Unless the reason is "skipped", what was learned of the electrodes is forgotten."""
        if self._wearing and reason != "skipped":
            self._wearing.forget()
        return self._break_off(self.signal_time, reason)

    def retune(self, tuning: Tuning) -> list[Event]:
        """Take new tuning from the next step on. What was learned stays, and a held gesture ends
        only if this tuning would not report it."""
        self.model.check_tuning(tuning)
        if tuning.sensors != self._tuning.sensors:
            raise EmgrtError("Other sensors are another signal.", "Make a new Recognizer for them.")
        if self._wearing and self._tuning.follow and not tuning.follow:
            self._wearing.forget()
        self._tuning = tuning
        events = self._reporter.tune(tuning, self.signal_time)
        self._apply_tuning()
        return events

    def set_awake(self, awake: bool) -> list[Event]:
        """Let gestures through, or withhold them. Locking ends a held gesture."""
        self._reporter.wake.set(awake, self.signal_time)
        self._listen()
        return [] if awake else self._reporter.withhold(self.signal_time, "locked")

    def use_corrections(self, corrections: Sequence[Correction]) -> None:
        """Take the wearer's corrections, beside those that the model holds."""
        if self._wearing:
            self._wearing.correct(corrections)

    def samples_to_decide(self, stream: str = EMG) -> int:
        """How many samples after a skip are sure to give a decision."""
        features = self._front_end.streams.get(stream)
        return features.samples_to_decide if features else 0

    def samples_wanted(self, stream: str = EMG) -> int:
        """How many more samples bring the next decision; 0 if the model ignores the stream."""
        features = self._front_end.streams.get(stream)
        return features.samples_wanted if features else 0

    def decide(self, steps: Steps, emg: Floats | None = None) -> list[Event]:
        """The second half of `push`, for steps that were kept. `emg` is the signal behind them,
        which the quality gate needs. It is not public."""
        if emg is not None and self._front_end.gate:
            self._front_end.gate.push(emg)
        events: list[Event] = []
        for run in steps.runs():
            self._decide(run, events)
        return events

    def _apply_tuning(self) -> None:
        tuning, model = self._tuning, self.model
        settings = model.recipe.decoder.tuned(tuning.responsiveness)
        self._decoder.tune(settings)
        if isinstance(self._verifier, NoveltyVerifier):
            self._verifier.limit = settings.novelty_limit
        spare = 0
        if self._wearing:
            alignment = self._wearing.alignment
            expected = {*(tuning.gestures or model.gestures), *tuning.listens_asleep}
            alignment.follower.expect([name in expected for name in model.gestures])
            alignment.follows, spare = tuning.follow, alignment.most_mended
        self._front_end.tune(tuning, spare)
        self._listen()

    def _listen(self) -> None:
        """Choose the gestures that can start, which depends on whether it is awake."""
        tuning, model, settings = self._tuning, self.model, self.model.recipe.listening
        self._listens_awake = self.awake
        # With no gesture that wakes, it listens as ever, so that waking fires no old gesture.
        asleep = not self.awake and bool(tuning.listens_asleep)
        kept = {*self._reporter.reported, *filter(None, [tuning.lock_gesture])}
        self._narrowing = Narrowing(
            model.classes,
            tuning.listens_asleep if asleep else kept,
            settings.asleep_as_rest if asleep else settings.dropped_as_rest,
            len(model.classes) + bool(self._wearing),
        )
        if self._wearing:
            self._wearing.verifier.listen(self._narrowing, lenient=asleep and tuning.wake)

    def _break_off(self, time_s: float, reason: str) -> list[Event]:
        self._decoder.reset()
        if self._wearing:
            self._wearing.restart()
        return self._reporter.end(time_s, reason)

    def _decide(self, run: Run, events: list[Event]) -> None:
        if (wearing := self._wearing) is None:
            self._decode(run, run.features, run.activity, events)
            return
        every, count, start = wearing.update_steps, len(run.times_s), 0
        while start < count:
            if (run.first + start) % every == 0:
                wearing.update(self._front_end.faulty_at(run.first + start), steady=self._steady)
                self._steady = True
            stop = start + every - (run.first + start) % every
            part = run if count == 1 else run.between(start, stop)
            features, start = wearing.features(part.features), stop
            self._decode(part, features, activity_of(features).tolist(), events)

    def _decode(
        self, run: Run, features: Floats, activity: list[float], events: list[Event]
    ) -> None:
        decoder, reporter, front_end = self._decoder, self._reporter, self._front_end
        answers = self._classify(run.first, features.reshape(len(features), -1), activity)
        answers = self._verifier.observe(features, answers)
        rows = self._narrowing(answers).tolist()
        for row, time_s in enumerate(run.times_s):
            number, trusted = run.first + row, run.trusted[row]
            usable = front_end.lets_hold(number) and trusted
            if not usable or self._bad_since_s is not None:
                events += self._note_signal(time_s, usable=usable)
            before = decoder.current
            if trusted:
                # It goes on behind a shut gate, so that a withheld start never comes late.
                decoder.step(rows[row], activity[row], partial(self._verifier.believe, row))
            else:
                decoder.reset()
            now = decoder.current
            if self.levels and self._meter:
                step = (features[row], rows[row], activity[row]) if usable and self.awake else None
                mended = self.mended if self.model.maximum else ()
                events += self._meter.read(number, time_s, reporter.reported, step, mended)
            if not trusted:
                continue
            if now != before and before != RESTING:
                events += self._end(number, time_s, "released" if now == RESTING else "switched")
            intensity = reporter.step(time_s, activity[row], now)
            if now != RESTING:
                self._steady = False
                if now != before and self._lets_start(number):
                    events += self._start(row, time_s, rows[row][now], intensity)
                elif self._wearing and reporter.gesture:
                    self.starts[-1].extend(features[row])
            if self.frames:
                named = zip(self.model.classes, rows[row], strict=True)
                events.append(Frame(time_s, {name: round(p, 3) for name, p in named}, intensity))
            if reporter.wake.awake != self._listens_awake:
                self._listen()
                rows = self._narrowing(answers).tolist()

    def _note_signal(self, time_s: float, *, usable: bool) -> list[Event]:
        """At each step of bad signal, and at the first after it."""
        since_s = time_s if self._bad_since_s is None else self._bad_since_s
        self._bad_since_s, self._steady = None if usable else since_s, False
        if self._wearing:
            self._wearing.note_bad_signal(time_s - since_s, over=usable)
        return [] if usable else self._reporter.end(time_s, "bad_signal")

    def _lets_start(self, number: int) -> bool:
        front_end, mended = self._front_end, self._wearing.alignment.mended if self._wearing else []
        return front_end.lets_start(number) and {*front_end.faulty_at(number)} <= {*mended}

    def _start(self, row: int, time_s: float, probability: float, intensity: float) -> list[Event]:
        gesture = self._decoder.current
        event = GestureStart(time_s, self.model.classes[gesture], round(probability, 3), intensity)
        announced = self._reporter.start(event)
        if announced and self._wearing:
            verifier = self._wearing.verifier
            self.starts.append(
                Start(event, verifier.weighed(row, gesture), verifier.recent(row, LEAD_STEPS))
            )
        return announced

    def _end(self, number: int, time_s: float, reason: str) -> list[Event]:
        """An electrode that comes off can look like a release, or like another gesture."""
        is_sound = self._front_end.lets_start(number)
        return self._reporter.end(time_s, reason if is_sound else "bad_signal")
