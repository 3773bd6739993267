"""Locking and waking a real daemon, by command and by gesture."""

from contextlib import contextmanager
from itertools import groupby

import numpy as np
import pytest

from emgrt.devices.emulators.base import Setup
from emgrt.devices.simulated_arm import STREAM, SimulatedArm
from emgrt.recordings.recording import Recording
from emgrt.signals.streams import EMG, REST
from tests.daemon.daemons import NEVER_SKIP, Running, assert_paired, essence, eventually
from tests.devices.rigs.myo_dongle import WithAddress

SHORT_BUZZ = b"\x03\x01\x01"


@contextmanager
def on_a_myo(holds, *flags, **settings):
    """Yields the daemon, the dongle, and a count of the buzzes. The arm rests after its `holds`."""
    pytest.importorskip("pyomyo")
    arm = SimulatedArm(0)
    samples = np.vstack([arm.hold(name, seconds) for name, seconds in holds])
    samples = np.vstack([samples, *[arm.hold(REST, 10)[400:]] * 30])
    with WithAddress(Recording("arm", (STREAM,), {EMG: samples}), Setup(speed=5)) as dongle:
        device = f"{dongle.spec},imu=false"
        with Running(*flags, device=device, **settings, **NEVER_SKIP) as daemon:
            yield daemon, dongle, lambda: dongle.bands[0].commands.count(SHORT_BUZZ)


def test_the_commands_end_a_held_gesture_buzz_and_start_no_old_one(emgrt, wearer_model):
    with on_a_myo([(REST, 2), ("fist", 100)], model=wearer_model) as (daemon, dongle, buzzes):
        daemon.wait("gesture.start")
        assert "Locked" in emgrt("lock", env=daemon.env).stdout
        assert daemon.wait("gesture.end")["reason"] == "locked"
        assert daemon.wait("state", awake=False)["gesture"] is None
        eventually(lambda: buzzes() == 1)
        assert daemon.status_rows(emgrt)["Lock"] == "locked until 'emgrt wake'"

        emgrt("wake", env=daemon.env)
        woken_s = daemon.wait("state", awake=True)["signal_time"]
        eventually(lambda: buzzes() == 2)
        daemon.wait("state", lambda state: state["signal_time"] > woken_s + 1)
        assert len(essence(daemon.messages)) == 2

        daemon.remote.set_awake(False)
        daemon.remote.change(model="myo-wrist")
        dongle.unplug()
        daemon.wait("device.lost")
        dongle.plug()
        daemon.wait("device.connected")
        assert not daemon.wait("state", lambda state: state["signal_time"] > 4)["awake"]
        daemon.remote.change(device="sim,speed=10")
        assert not daemon.wait("state", lambda s: s["signal_time"] > 4, device="sim")["awake"]
        assert len(essence(daemon.messages)) == 2
        daemon.remote.set_awake(True)
        daemon.wait("gesture.start", device="sim")


def test_holding_the_lock_gesture_locks_and_wakes_and_buzzes_for_both(wearer_model):
    wave, lock = [(REST, 2), ("wave_in", 1)], [(REST, 2), ("fist", 2.5)]
    holds = [*wave, (REST, 1.5), ("fist", 0.8), *lock, *wave, *lock, *wave]
    with on_a_myo(holds, "--lock-gesture", "fist", model=wearer_model) as (daemon, _, buzzes):
        daemon.wait("state", lambda state: state["signal_time"] > 22)
        assert buzzes() == 2
    starts = [(int(each["signal_time"]), each["gesture"]) for each in daemon.of("gesture.start")]
    assert starts == [(2, "wave_in"), (19, "wave_in")]
    assert [awake for awake, _ in groupby(s["awake"] for s in daemon.of("state"))] == [1, 0, 1]
    assert_paired(daemon.messages)


def test_the_wake_sequence_buzzes_and_its_clash_is_told_by_the_daemon_and_by_map(
    emgrt, wearer_model, tmp_path
):
    holds = [(REST, 2), *[("wave_out", 0.6), (REST, 0.7)] * 3, (REST, 1), ("wave_in", 1)]
    settings = {"model": wearer_model, "lock_gesture": "fist", "wake_timeout_ms": 10**6}
    (mapping := tmp_path / "keys.yaml").write_text("gestures: {wave_out: a, wave_in: b, fist: c}")
    with on_a_myo(holds, "--wake", **settings) as (daemon, _, buzzes):
        assert daemon.wait("gesture.start")["gesture"] == "wave_in"
        eventually(lambda: buzzes() == 1)
        assert "The wake sequence uses wave_out" in daemon.stderr
        said = emgrt("map", mapping, "--dry-run", "--seconds", 0, env=daemon.env, input="").stderr
        assert "Warning: wave_out is part of the wake sequence" in said
        assert "Warning: fist is the daemon's lock gesture" in said
        assert "Warning: wave_in" not in said

        daemon.remote.set_awake(False)
        ways = "the sequence wave_out, wave_out, wave_out or holding fist or 'emgrt wake'"
        assert daemon.status_rows(emgrt)["Lock"] == f"locked until {ways}"
        daemon.remote.set_awake(True)
        assert daemon.remote.device_status()["awake"]
