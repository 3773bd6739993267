"""A model's front end on one signal: its features, and whether they can be trusted."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from emgrt.quality.channels import SignalQuality
from emgrt.recognition.front_end.extractor import Extractor
from emgrt.recognition.front_end.quality_gate import QualityGate
from emgrt.recognition.front_end.stream_features import Run
from emgrt.recognition.model.model import Model
from emgrt.recognition.model.suitability import usual_rest
from emgrt.recognition.tuning import Tuning
from emgrt.signals.kinds import Kind
from emgrt.signals.streams import EMG, Chunk, Floats, StreamInfo

Piece = tuple[Floats, int, Iterable[Run]]  # samples, the position of the first, and their steps


class FrontEnd:
    def __init__(self, model: Model, given: Sequence[StreamInfo]) -> None:
        self.given = given
        emg = model.recipe.streams.get(EMG)
        self.kind: Kind = model.recipe.kind
        self._model = model
        self._takes_either = bool(emg and emg.depends_on_kind)
        self._extractor = self._start_extractor()
        self.streams = self._extractor.streams
        self.gate: QualityGate | None = None
        self.quality: SignalQuality | None = None
        if emg:
            info, used = self.streams[EMG].given, self.streams[EMG].channels.tolist()
            rest = usual_rest(model, info)
            self.quality = SignalQuality(info, emg.signal, model.recipe.quality, used, rest)
            self.gate = QualityGate(self.quality, info.rate_hz)
        self._gated = False
        self._lost = 0
        self._unjudged_step = 0  # before it, no step can bring a new judgement

    @property
    def signal_time(self) -> float:
        return round(
            max(max(s.position - 1, 0) / s.given.rate_hz for s in self.streams.values()), 6
        )

    @property
    def bad_samples(self) -> int:
        return sum(stream.bad_samples for stream in self.streams.values()) - self._lost

    def tune(self, tuning: Tuning, spare: int) -> None:
        """`spare` is how many bad channels a later stage can mend."""
        self._gated = tuning.quality_gate and self.gate is not None
        self._spare = spare * self._gated
        for stream in self.streams.values():
            stream.spare = self._spare
        if self.quality:
            self.quality.spare = self._spare
            made_for = self._model.recipe.streams[EMG].signal
            self.quality.kind_setting = tuning.signal if made_for == "auto" else made_for

    def push(self, chunk: Chunk) -> Iterator[Piece]:
        """Take each piece's steps before the next piece."""
        samples, stream = self._extractor.checked(chunk), chunk.stream
        if (features := self.streams.get(stream)) is None:
            return
        if chunk.lost > 0:
            longest_s = self._model.recipe.longest_filled_ms / 1000
            filled = min(chunk.lost, round(longest_s * features.given.rate_hz))
            self._lost += filled
            yield from self.push(Chunk(np.full((filled, samples.shape[1]), np.nan), stream))
            if chunk.lost > filled:
                self.skip(chunk.lost - filled, stream)
        gate = self.gate if stream == EMG else None
        while len(samples):
            position = self.streams[stream].position
            # The kind of signal can change only at a judgement, so a piece ends there.
            count = gate.due - position if gate and self._takes_either else len(samples)
            piece, samples = samples[:count], samples[count:]
            if gate:
                gate.push(piece)
            yield piece, position, self._extractor.push(piece, stream)
            if gate and self._takes_either and len(piece) == count:
                self._follow_kind(gate, position + count)

    def skip(self, count: int, stream: str) -> None:
        if self.gate and stream == EMG:
            self.gate.skip(count)
        if features := self.streams.get(stream):
            features.skip(count)

    def lets_hold(self, step: int) -> bool:
        """Whether a gesture may go on at the step of this number."""
        if (gate := self.gate) is None:
            return True
        if step >= self._unjudged_step:
            stream = self.streams[EMG]
            if (end := stream.end_of(step)) >= gate.due:
                gate.judge_until(end)
            self._unjudged_step = stream.step_before(gate.due)
        return gate.quality.sound or not self._gated

    def lets_start(self, step: int) -> bool:
        """The same for a start, which a fault too new to have been judged also prevents."""
        if not (self.gate and self._gated):
            return True
        self.gate.judge_until(self.streams[EMG].end_of(step))
        return self.gate.quality.sound and not self.gate.quality.is_failing()

    def faulty_at(self, step: int) -> list[int]:
        """The model's channels that are bad, while few enough are bad to be mended."""
        if not (self.quality and self._gated and self.lets_hold(step) and self.quality.faulty):
            return []
        channels = self.streams[EMG].channels.tolist()
        return [n for n, channel in enumerate(channels) if channel in self.quality.faulty]

    def names_of(self, channels: Sequence[int]) -> list[str]:
        """From the numbers of the model's channels to their names on the device."""
        stream = next(iter(self.streams.values()))
        return [stream.given.channels[n] for n in sorted(stream.channels[n] for n in channels)]

    def units_of_effort(self, rest: Floats) -> Floats:
        """For the model's channels at these resting amplitudes. An envelope may rest at zero."""
        if self.kind == "raw" or not self.quality:
            return rest
        stream = self.streams[EMG]
        given = np.zeros(len(stream.given.channels))
        given[stream.channels] = rest
        return np.asarray(self.quality.detector.unit_of_effort(given)[stream.channels])

    def _start_extractor(self) -> Extractor:
        model = self._model
        recipe = model.recipe.for_kind(self.kind) if self._takes_either else model.recipe
        return Extractor(
            recipe,
            model.streams,
            self.given,
            model.gains,
            model.orders,
            measure_activity=not recipe.wearing,
        )

    def _follow_kind(self, gate: QualityGate, position: int) -> None:
        gate.judge_until(position)
        if gate.quality.kind != self.kind:
            self.kind, before = gate.quality.kind, self.streams
            self._extractor = self._start_extractor()
            self.streams = self._extractor.streams
            for name, stream in self.streams.items():
                stream.skip(before[name].position)
                stream.spare, stream.bad_samples = self._spare, before[name].bad_samples
