"""Whether each channel of muscle signal can be trusted, whatever its rate, unit and offset."""

from collections.abc import Sequence

import numpy as np

from emgrt.dsp.gap_filler import all_numbers, is_number
from emgrt.quality.envelopes import EnvelopeFaults
from emgrt.quality.limits import Faults, QualityLimits
from emgrt.quality.raw import FEWEST_SAMPLES, PARTS, RawFaults
from emgrt.signals.kinds import SLOWEST_RAW_HZ, Kind, KindDetector, KindSetting
from emgrt.signals.streams import Floats, StreamInfo

HARMLESS = "filtered hum"  # worth reporting, but no reason for distrust

_ADVICE = {
    "invalid": "sends values that are not numbers: check the device and its link",
    "flat": "is flat: check the electrode",
    "clipped": "is clipped: check the electrode, or lower the gain",
    "hum": "has mains hum: check the electrode's contact, and move away from power cables",
    "noisy": "is noisy: clean the skin, and check the electrode and its lead",
    "unknown": "has not been judged yet",
    "ok": "is fine",
}


def advice(channel: int | str, verdict: str) -> str:
    """A verdict in plain words. `channel` is a name, or a number counted from 1."""
    return f"{f'channel {channel}' if isinstance(channel, int) else channel} {_ADVICE[verdict]}"


class SignalQuality:
    """Judges every half second of a stream. Any chunking gives the same verdicts."""

    def __init__(
        self,
        info: StreamInfo,
        kind: KindSetting = "auto",
        limits: QualityLimits | None = None,
        used: Sequence[int] | None = None,
        usual_rest: float | None = None,
    ) -> None:
        """Every channel gets a verdict, but only those that are `used` count for trust.
        `usual_rest` is the RMS of the relaxed arm, where a calibration tells it."""
        count, limits = len(info.channels), limits or QualityLimits()
        self.verdicts = dict.fromkeys(info.channels, "unknown")
        self.faulty: list[int] = []  # the used channels that cannot be trusted
        self.spare = 0  # how many of those a later stage can mend
        self.sound = True  # whether no more than that are faulty
        self.bad_samples = 0  # judged so far that had a NaN or infinite value
        self.detector = KindDetector(info.rate_hz, count, limits.kind)
        self.kind_setting = kind
        self._info, self._limits = info, limits
        self._used = sorted(set(range(count) if used is None else used))
        self._checks: dict[Kind, RawFaults | EnvelopeFaults] = {
            "raw": RawFaults(limits, info.rate_hz, count, usual_rest),
            "envelope": EnvelopeFaults(limits, info.rate_hz, count),
        }
        self._size = PARTS * max(round(limits.span_ms / 1000 / PARTS * info.rate_hz), 1)
        self._held = np.zeros((2 * self._size, count))  # the last span, and this one
        self._count = self._size
        self._judged = self._missing = False
        self._standing: list[Faults] = [{} for _ in info.channels]
        self._sound_for = limits.good_to_recover
        self._good_for = [limits.good_to_recover] * count
        self._usable_for = [limits.good_to_recover] * count

    @property
    def kind(self) -> Kind:
        return self.detector.kind if self.kind_setting == "auto" else self.kind_setting

    @property
    def trusted(self) -> bool:
        """Whether the channels are sound, and their samples are coming."""
        return self.sound and not self._missing

    @property
    def samples_wanted(self) -> int:
        """How many more bring the next judgement."""
        return len(self._held) - self._count

    def faults(self) -> list[str]:
        """Advice for each used channel whose verdict is not `ok`."""
        used = [self._info.channels[n] for n in self._used]
        return [advice(name, self.verdicts[name]) for name in used if self.verdicts[name] != "ok"]

    def push(self, samples: Floats) -> None:
        while len(samples) >= (wanted := self.samples_wanted):
            self._held[self._count :], samples = samples[:wanted], samples[wanted:]
            self._held[: self._size], self._count = self._held[self._size :], self._size
            self._judge(self._held[: self._size])
        self._held[self._count : self._count + len(samples)] = samples
        self._count += len(samples)

    def is_failing(self) -> bool:
        """Whether the newest samples show a fault that no judgement has met yet. An electrode that
        comes off looks like a gesture long before half a second has passed."""
        first = self._count - self._size if self._judged else self._size
        samples, kind = self._held[first : self._count], self._judged_as()
        watched = [n for n in self._used if not (self.sound and n in self.faulty)]
        if len(samples) < (PARTS * FEWEST_SAMPLES if kind == "raw" else PARTS) or not watched:
            return False
        if self._checks[kind].is_failing(self._lifted(samples), watched):
            return True
        if self._judged or kind != "raw":
            return False
        fresh = RawFaults(self._limits, self._info.rate_hz, len(watched))
        found = fresh.judge(samples[:, watched], [{}] * len(watched))
        return any(name != HARMLESS for faults in found for name in faults)

    def _judged_as(self) -> Kind:
        return self.kind if self._info.rate_hz >= SLOWEST_RAW_HZ else "envelope"

    def _lifted(self, samples: Floats) -> Floats:
        return samples if self._judged_as() == "raw" else samples - self.detector.bottoms

    def _judge(self, span: Floats) -> None:
        invalid = [False] * span.shape[1]
        if not all_numbers(span):
            good = is_number(span)
            self.bad_samples += int((~good.all(axis=1)).sum())
            invalid = (1 - good.mean(axis=0) > self._limits.most_invalid).tolist()
        # Samples that the link lost say nothing of the electrodes, so trust returns with them.
        self._missing = all(invalid)
        if self._missing:
            self.verdicts = dict.fromkeys(self.verdicts, "invalid")
            return
        self.detector.push(span)
        self._judged = True
        self._standing = self._checks[self._judged_as()].judge(self._lifted(span), self._standing)
        pairs = zip(invalid, self._standing, strict=True)
        self._conclude(["invalid" if bad else next(iter(faults), None) for bad, faults in pairs])

    def _conclude(self, gravest: Sequence[str | None]) -> None:
        enough, broken = self._limits.good_to_recover, 0
        for n, (name, fault) in enumerate(zip(self.verdicts, gravest, strict=True)):
            self._good_for[n] = 0 if fault else self._good_for[n] + 1
            self._usable_for[n] = 0 if fault and fault != HARMLESS else self._usable_for[n] + 1
            broken += not self._usable_for[n] and n in self._used
            if fault or self._good_for[n] >= enough:
                self.verdicts[name] = "hum" if fault == HARMLESS else fault or "ok"
        self.faulty = [n for n in self._used if self._usable_for[n] < enough]
        self._sound_for = 0 if broken > self.spare else self._sound_for + 1
        self.sound = self._sound_for >= enough and len(self.faulty) <= self.spare
