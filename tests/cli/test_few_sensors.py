"""Separate sensors, from the device's protocol to events and keys, with no YAML written."""

import subprocess
import sys
from collections import deque
from itertools import cycle

import numpy as np

from benchmarks.accuracy.sensors import pair_of, repetitions
from benchmarks.accuracy.strips import join, read
from emgrt.devices.emulators.base import Setup
from emgrt.devices.emulators.trigno import TrignoEmulator
from emgrt.signals.runs import runs_of
from tests.actions.desktop import Window, x_server
from tests.calibration.wearer import SPEED, Wearer
from tests.daemon.daemons import NEVER_SKIP, Running, eventually
from tests.devices.text_sketch import TextSketch


def test_the_demo_of_a_trigno_prints_gestures(emgrt):
    done = emgrt("demo", "--trigno", "--seconds", 6)
    started = [line.split()[2] for line in done.stdout.splitlines() if "gesture.start" in line]
    assert "simulated sensors" in done.stderr and started
    assert ",".join(started) in "fist,wave_in,wave_out," * 3


def test_a_stranger_on_two_sensors_of_a_trigno_needs_no_calibration(data):
    person, made = data / "sensors-1khz/p03", ["wave_in", "wave_out"] * 3
    pair = pair_of(person)
    trials = [repetitions(person, name, pair)[n // 2] for n, name in enumerate(made)]
    with (
        TrignoEmulator(join(trials).recording(), Setup("0", speed=6, loop=False)) as station,
        Running(device=station.spec, **NEVER_SKIP) as daemon,
    ):
        assert [daemon.wait("gesture.end", reason="released")["gesture"] for _ in made] == made
        assert [each["gesture"] for each in daemon.of("gesture.start")] == made
        assert daemon.remote.device_status()["model"] == "forearm-pair"


class RecordedArm:
    """Rests, until it is told to play the next real trial of a grasp."""

    def __init__(self, session):
        self._trials, self._playing = {}, deque()
        for first, last in runs_of(session.labels != "rest"):
            trial = session.samples[first - 30 : last + 60]
            self._trials.setdefault(session.labels[first], deque()).append(trial)
        relaxed = session.samples[first - 150 : first - 50]
        self._rest = cycle(np.vstack((relaxed, relaxed[::-1])))

    @property
    def is_resting(self):
        return not self._playing

    def make(self, grasp):
        self._playing.extend(self._trials[grasp].popleft())

    def line(self, *_):
        counts = self._playing.popleft() if self._playing else next(self._rest)
        return ",".join(f"{count:.0f}" for count in counts)


def test_a_sketch_that_prints_envelopes_is_calibrated_and_presses_keys(data, program, tmp_path):
    session = read(data / "envelopes/p04/day1", "posture1")
    arm, wearer = RecordedArm(session), Wearer(tmp_path)
    # The wearer gives each grasp a name that the shipped mapping knows.
    grasps = {"fist": "fist", "wave_in": "tripod", "wave_out": "fingers_spread"}
    keys = {"fist": "space", "wave_in": "Left", "wave_out": "Right"}
    with (
        TextSketch(
            session.recording(), Setup(speed=SPEED), arm.line, options=",rate=100"
        ) as sketch,
        x_server(program("Xvfb")) as server,
        Window(server.display) as window,
        Running(device=sketch.spec, **NEVER_SKIP) as daemon,
    ):
        daemon.wait("state", signal="envelope")
        wearer.environment = daemon.env
        status, shown = wearer.calibrate(
            "--repetitions",
            2,
            "--out",
            tmp_path / "mine.emgrt",
            on_cue=lambda cue: arm.make(grasps[cue]),
        )
        assert status == 0 and "is using it now" in shown, shown
        command = [sys.executable, "-m", "emgrt", "map", "arrows", "--connect", daemon.endpoint]
        with (
            (log := tmp_path / "log").open("w") as said,
            subprocess.Popen(
                command, env=server.env, stdin=subprocess.PIPE, stdout=said, stderr=said
            ) as mapper,
        ):
            try:
                eventually(lambda: "Listening" in log.read_text())
                for name in [*keys] * 2:
                    eventually(lambda: arm.is_resting)
                    daemon.catch_up()
                    daemon.wait("state", gesture=None)
                    arm.make(grasps[name])
                    assert daemon.wait("gesture.end")["gesture"] == name
                    # On a busy computer the key may be let go for a moment, and pressed again.
                    press = [f"+{keys[name]}", f"-{keys[name]}"]
                    eventually(lambda press=press: window.events()[-2:] == press)
                    window.expect(*press * (len(window.events()) // 2))
            finally:
                mapper.kill()
