"""Where a connected device's samples wait: ring buffers between its thread and the reader."""

import math
import threading
import time
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from emgrt.acquisition.timing import Lateness, Tally
from emgrt.signals.ring_buffer import RingBuffer
from emgrt.signals.streams import Chunk, Floats, StreamInfo

BUFFER_S = 15.0  # of the clock, that a reader may pause for without losing a sample
MAX_BUFFER_VALUES = 2**23
LONGEST_BURST_S = 1.0  # some adapters deliver in half-second lumps; more than this is a backlog
# A start seldom comes within this time of a quiet arm, and only such a one is delayed by a nap.
LONGEST_NAP_S = 0.05
OVERSLEPT_NAP_S = 0.1  # a longer one is a pause, which `Lateness` finds
SHORTEST_NAP_S = 0.02  # a shorter one saves no waking
EARLY_S = 0.015  # a nap ends this long before the sample that is waited for, as links jitter
HUSHED_LUMP_S = 0.1  # more signal at once is no nap's, and the reader should see it


class Batch(NamedTuple):
    """An unbroken run of one stream's samples."""

    info: StreamInfo
    position: int  # of the first sample in its stream, where missing samples have a place too
    missing: int  # just before these: dropped by the link, or overwritten before they were read
    samples: Floats
    arrivals: Floats  # by `time.perf_counter`; for late samples, when they should have been read

    @property
    def end(self) -> int:
        return self.position + len(self.samples)

    @property
    def signal_time(self) -> float:
        return round((self.end - 1) / self.info.rate_hz, 6)

    def arrival_at(self, signal_time: float) -> float:
        index = round(signal_time * self.info.rate_hz) - self.position
        return float(self.arrivals[min(max(index, 0), len(self.arrivals) - 1)])

    def between(self, start: int, stop: int) -> "Batch":
        """The part from one index up to another."""
        missing, rows = 0 if start else self.missing, slice(start, stop)
        return Batch(
            self.info, self.position + start, missing, self.samples[rows], self.arrivals[rows]
        )


class Hush(NamedTuple):
    """Lets the reader sleep past a position, a step at a time, while the signal stays faint."""

    step: int  # samples
    offsets: Floats  # of each channel
    most_power: float  # the mean square about those
    until: int  # the position at which it is woken in any case


class _Lane:
    def __init__(self, info: StreamInfo, speed: float, buffer_s: float) -> None:
        channels, wanted = len(info.channels), math.ceil(buffer_s * max(speed, 1) * info.rate_hz)
        capacity = min(wanted, MAX_BUFFER_VALUES // channels)
        self.buffer = RingBuffer(capacity, channels)
        self.pace_hz = info.rate_hz * speed
        self._longest_nap_s = LONGEST_NAP_S / max(speed, 1)
        self._hushed_lump = HUSHED_LUMP_S * info.rate_hz
        self.lateness = Lateness()
        self.arrival = 0.0
        self.lost = 0
        # Where the link dropped samples: how many had been received, and how many lost in all.
        self.gaps: deque[tuple[int, int]] = deque(maxlen=capacity + 1)
        self.lost_when_read = 0
        self.position = 0
        self.wake_at = 0
        self.hush: Hush | None = None
        self.dozing = False

    def wakes_reader(self) -> bool:
        if (beyond := self.buffer.written + self.lost - self.wake_at) < 0:
            return False
        if (hush := self.hush) and beyond < self._hushed_lump and self.wake_at < hush.until:
            count = 1 + beyond // hush.step
            steps = (self.buffer.newest(count * hush.step) - hush.offsets).reshape(count, -1)
            if np.vecdot(steps, steps).max() < hush.most_power * steps.shape[1]:  # NaN fails this
                self.wake_at += count * hush.step
                return False
        self.hush = None
        return True

    def needless_s(self) -> float:
        if not self.dozing:
            return 0.0
        if self.hush:
            return self._longest_nap_s
        lacking = self.wake_at - self.buffer.written - self.lost
        return min(lacking / self.pace_hz - EARLY_S, self._longest_nap_s)

    def write(self, samples: Floats, arrival: float, late_s: float | None, napped: bool) -> None:
        self.arrival = arrival - (late_s or 0.0)  # so that a pause does not look like a slow link
        if late_s is None and not napped:
            self.buffer.write(samples, arrival)
            return
        before_newest_s = np.arange(len(samples) - 1, -1, -1) / self.pace_hz
        if late_s is None:  # more than a nap's worth is a lump, which the link held back
            np.minimum(before_newest_s, OVERSLEPT_NAP_S, out=before_newest_s)
        self.buffer.write(samples, self.arrival - before_newest_s)

    def read(self, info: StreamInfo) -> list[Batch]:
        if self.buffer.consumed == self.buffer.written:
            return []
        samples, arrivals = self.buffer.read()
        first, batches, start = self.buffer.written - len(samples), [], 0
        for at, lost in (*self.gaps, (self.buffer.written, self.lost)):
            if (stop := at - first) > start:
                position = first + start + self.lost_when_read
                missing, rows = position - self.position, slice(start, stop)
                batches.append(Batch(info, position, missing, samples[rows], arrivals[rows]))
                self.position, start = position + stop - start, stop
            self.lost_when_read = lost
        self.gaps.clear()
        return batches

    def pass_over(self, count: int) -> None:
        self.buffer.pass_over(count)
        self.gaps.clear()
        self.lost_when_read, self.position = self.lost, self.buffer.written + self.lost


class Inbox:
    def __init__(
        self, streams: Sequence[StreamInfo], speed: float = 1.0, buffer_s: float = BUFFER_S
    ) -> None:
        self.streams = tuple(streams)
        self.speed = speed
        self.due = False  # whether anything that the reader waits for has come
        self.ignored: frozenset[str] = frozenset()  # streams to count but not to keep
        self._lock = threading.Lock()
        self._lanes = {info.name: _Lane(info, speed, buffer_s) for info in streams}

    def write(self, chunk: Chunk, *, napped: bool = False) -> bool:
        """Returns whether the reader wants waking. `napped` samples were left to gather."""
        arrival, lane = time.perf_counter(), self._lanes[chunk.stream]
        count = len(chunk.samples) + max(chunk.lost, 0)
        late_s = lane.lateness.note(arrival, time.time(), count / lane.pace_hz) if count else None
        with self._lock:
            if chunk.lost > 0:
                lane.lost += chunk.lost
                lane.gaps.append((lane.buffer.written, lane.lost))
            if chunk.stream in self.ignored:
                lane.pass_over(len(chunk.samples))
                return False
            if len(chunk.samples):
                lane.write(chunk.samples, arrival, late_s, napped)
            if not lane.wakes_reader():
                return False
        self.due = True
        return True

    def wake_at(
        self, stream: str, position: int, hush: Hush | None = None, *, dozing: bool = False
    ) -> None:
        """Let the reader sleep until the stream has come this far; if `dozing`, the writer too."""
        with self._lock:
            lane = self._lanes[stream]
            lane.wake_at, lane.hush, lane.dozing = position, hush, dozing

    def needless_s(self) -> float:
        """For how long the device may be left unread."""
        shortest_s = LONGEST_NAP_S
        for name, lane in self._lanes.items():
            if name not in self.ignored and (lane_s := lane.needless_s()) < shortest_s:
                shortest_s = lane_s
        return shortest_s if shortest_s >= SHORTEST_NAP_S else 0.0

    def tally(self, stream: str) -> Tally:
        lane = self._lanes[stream]
        with self._lock:
            return Tally(lane.arrival, lane.buffer.written, lane.lost)

    def read(self, info: StreamInfo) -> list[Batch]:
        """The unread samples that are still held, cut where the link dropped some."""
        with self._lock:
            return self._lanes[info.name].read(info)

    def fresh(self, batches: list[Batch], max_lag_s: float, keep: int) -> list[Batch]:
        """What is worth deciding on, of what was just read. Of a backlog that is the newest `keep`
        samples, or nothing if even those are late."""
        if not self._is_backlog(batches, max_lag_s):
            return batches
        if time.perf_counter() - batches[-1].arrivals[-1] > max_lag_s:
            return []
        start = batches[-1].end - keep
        return [
            batch.between(max(start - batch.position, 0), len(batch.samples))
            for batch in batches
            if batch.end > start
        ]

    def _is_backlog(self, batches: Sequence[Batch], max_lag_s: float) -> bool:
        """Whether it has waited too long, or is too much for one burst."""
        oldest, newest = batches[0], batches[-1]
        wanted = self._lanes[oldest.info.name].wake_at
        if newest.end < wanted:
            return False
        waiting_since = oldest.arrivals[
            min(max(wanted - oldest.position, 1), len(oldest.samples)) - 1
        ]
        burst = max(LONGEST_BURST_S, max_lag_s) * max(self.speed, 1) * oldest.info.rate_hz
        return bool(
            time.perf_counter() - waiting_since > max_lag_s
            or newest.end - max(wanted, oldest.position) > burst
        )
