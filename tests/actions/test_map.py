"""`emgrt map` in a process of its own, typing into a window on a private X server."""

import os
import pty
import signal
import subprocess
import sys
import time

import psutil
import pytest

from emgrt.daemon.publish.messages import Numbering
from tests.actions.desktop import without_desktop
from tests.daemon.daemons import Running, eventually

MAPPING = """
gestures:
  fist: {hold: ctrl+a}
  pinch: {hold: ctrl+b}
  drag: {hold: mouse_left}
  mark: m
  undo: {tap: Ctrl + Shift + Z}
  all: a
  zoom: {tap: ctrl++}
  play: play_pause
  wave_in: {repeat: left, per_second: 30}
  point: {click: right}
  ulnar: {scroll: down, per_second: 30}
pause: snap
"""
FIST_DOWN, FIST_UP, MARK = ("+Control_L", "+a"), ("-a", "-Control_L"), ("+m", "-m")


class Mapper(subprocess.Popen):
    def __init__(self, folder, flags, mapping=MAPPING, stdin=subprocess.PIPE, **options):
        (folder / "keys.yaml").write_text(mapping)
        self._log = folder / "log"
        command = [sys.executable, "-m", "emgrt", "map", folder / "keys.yaml", *flags]
        with self._log.open("w") as log:
            super().__init__(command, stdin=stdin, stdout=log, stderr=log, **options)

    @property
    def log(self):
        return self._log.read_text()

    def says(self, words, times=1):
        eventually(lambda: self.log.count(words) >= times or self.poll() is not None, words)
        assert self.log.count(words) >= times, self.log
        return self


@pytest.fixture
def start(tmp_path):
    started = []

    def start(*flags, **options):
        started.append(Mapper(tmp_path, flags, **options))
        return started[-1].says("Following")

    yield start
    for mapper in started:
        with mapper:
            mapper.kill()
        assert "Traceback" not in mapper.log, mapper.log


@pytest.fixture
def mapper(start, daemon, window):
    return start("--connect", daemon.endpoint)


def test_each_kind_of_action(mapper, daemon, window):
    for gesture, *keys in [
        ("undo", "Control_L", "Shift_L", "z"),
        ("zoom", "Shift_L", "Control_L", "equal"),
        ("play", "XF86_AudioPlay"),
        ("point", "button3"),
        ("unknown",),
        ("wave_in", "Left"),
    ]:
        daemon.make(gesture)
        window.expect(*[f"+{key}" for key in keys], *[f"-{key}" for key in reversed(keys)])
    daemon.start("drag")
    window.expect("+button1")
    assert window.anything_down()
    daemon.end()
    window.expect("-button1")
    for gesture, key in [("wave_in", "Left"), ("ulnar", "button5")]:
        daemon.start(gesture)
        window.expect(*[f"+{key}", f"-{key}"] * 4)
        daemon.end()
        daemon.make("mark")
        eventually(lambda: "-m" in window.events())
        time.sleep(0.1)
        window.expect(*[f"+{key}", f"-{key}"] * (len(window.events()) // 2 - 1), *MARK)
    assert not window.anything_down()


def test_a_shared_key_goes_up_with_the_last_gesture(mapper, daemon, window):
    daemon.start("fist")
    daemon.start("pinch", "other")
    daemon.make("all", "third")
    window.expect(*FIST_DOWN, "+b", "-a", "+a")
    daemon.end()
    daemon.make("mark")
    window.expect("-a", *MARK)
    daemon.end("other")
    window.expect("-b", "-Control_L")


def test_keys_go_up_whenever_an_end_may_not_come(mapper, daemon, window):
    def gap():
        daemon.numbering.message("gesture.end", "band", {}, 0, 0)
        daemon.make("unknown", "other")

    def silence():
        with daemon.lock:
            eventually(lambda: not window.anything_down())

    for mishap in [
        lambda: daemon.send("device.lost", cause="out of range"),
        lambda: daemon.held.update(band=None),  # only the heartbeat tells
        lambda: setattr(daemon, "numbering", Numbering()),  # a restart
        gap,
        silence,
    ]:
        daemon.start("fist")
        window.expect(*FIST_DOWN)
        mishap()
        window.expect(*FIST_UP)
        daemon.make("mark")
        window.expect(*MARK)


@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT", "SIGHUP"])
def test_keys_go_up_on_a_signal(mapper, daemon, window, name):
    daemon.start("fist")
    daemon.start("fist", "other")
    window.expect(*FIST_DOWN)
    mapper.send_signal(signal.Signals[name])
    assert mapper.wait() == 0
    window.expect(*FIST_UP)
    assert not window.anything_down()


def test_old_gestures_do_nothing(start, daemon, window):
    daemon.start("fist")  # before the mapper subscribes
    mapper = start("--connect", daemon.endpoint)
    daemon.end()
    daemon.make("undo", age_s=5)
    daemon.start("pinch")
    window.expect("+Control_L", "+b")
    mapper.send_signal(signal.SIGTSTP)
    eventually(lambda: psutil.Process(mapper.pid).status() == psutil.STATUS_STOPPED)
    assert not window.anything_down()
    time.sleep(1.1)
    daemon.make("undo")
    mapper.send_signal(signal.SIGCONT)
    mapper.says("undo: ignored", times=2)
    daemon.make("mark")
    window.expect("-b", "-Control_L", *MARK)


def test_pausing_by_gesture_and_by_enter(start, daemon, window):
    terminal, its_end = pty.openpty()
    mapper = start("--connect", daemon.endpoint, stdin=its_end)
    daemon.start("fist", "other")
    for gesture in ("snap", "undo", "snap", "mark"):
        daemon.make(gesture)
    window.expect(*FIST_DOWN, *FIST_UP, *MARK)
    os.write(terminal, b"\n")
    mapper.says("Paused", times=2)
    daemon.make("snap")  # does not undo the operator's pause
    daemon.make("undo")
    daemon.make("unknown", age_s=5)
    mapper.says("unknown: ignored")
    os.write(terminal, b"\n")
    mapper.says("Following", times=3)
    daemon.make("mark")
    window.expect(*MARK)
    os.close(terminal)
    os.close(its_end)


def test_a_real_encrypted_daemon_is_killed_and_followed_again(start, window, emgrt, tmp_path):
    emgrt("keys", "add", "someone", "--folder", tmp_path / "curve")
    settings = {"device": "sim,gestures=fist", "keys": tmp_path / "curve"}
    with Running(**settings) as real:
        real.serving().remote.cue("rest")  # a fist from before the mapper would press nothing
        env = os.environ | {"EMGRT_HOME": str(real.home)}
        mapper = start(mapping="gestures: {fist: {hold: space}, fsit: a}", env=env)
        mapper.says("does not recognise fsit")
        eventually(lambda: real.remote.device_status()["gesture"] is None)
        real.remote.cue("fist")
        window.expect("+space")
        real.process.kill()
        real.process.wait()
        window.expect("-space")
        real.process = subprocess.Popen(real.process.args, env=real.env)
        window.expect("+space")


def test_a_dry_run_needs_no_pynput_and_obeys_one_device(start, daemon, tmp_path):
    (tmp_path / "pynput.py").write_text("raise ModuleNotFoundError")
    env = without_desktop() | {"PYTHONPATH": str(tmp_path)}
    mapper = start("--connect", daemon.endpoint, "--dry-run", "--pick", "band", env=env)
    daemon.make("undo", "other")
    daemon.make("fist")
    mapper.says("fist: hold ctrl+a").communicate(b"stop\n")
    assert mapper.returncode == 0 and "undo" not in mapper.log


def test_plain_words_where_no_key_can_be_pressed(emgrt, daemon, tmp_path):
    (tmp_path / "pynput.py").write_text("raise ModuleNotFoundError")
    for variables, words in [
        ({}, "There is no display"),
        ({"XDG_SESSION_TYPE": "wayland"}, "Wayland, which forbids"),
        ({"PYTHONPATH": str(tmp_path)}, 'pip install ".[keys]"'),
    ]:
        env = without_desktop() | variables
        done = emgrt("map", "slides", "--connect", daemon.endpoint, env=env, status=2)
        assert words in done.stderr


def test_xwayland_is_warned_of_and_a_lost_display_ends_it(start, daemon, server):
    mapper = start("--connect", daemon.endpoint, env=server.env | {"XDG_SESSION_TYPE": "wayland"})
    mapper.says("through XWayland")
    server.process.terminate()
    server.process.wait()
    daemon.make("mark")
    assert mapper.wait() == 2
    mapper.says("takes no more keys")
