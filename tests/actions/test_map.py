"""`emgrt map` in a process of its own, typing into a window on a private X server."""

import os
import pty
import signal
import subprocess
import sys
import time

import psutil
import pytest

from tests.actions.desktop import without_desktop
from tests.daemon.daemons import Running, eventually

FIST_DOWN, FIST_UP, MARK = ("+Control_L", "+a"), ("-a", "-Control_L"), ("+m", "-m")


def shadowing(folder):
    """The variable with which Xlib seems not to be installed."""
    (folder / "Xlib.py").write_text("raise ModuleNotFoundError")
    return {"PYTHONPATH": os.pathsep.join([str(folder), *sys.path])}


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
    daemon.start("pinch", device="other")
    daemon.make("all", device="third")
    window.expect(*FIST_DOWN, "+b", "-a", "+a")
    daemon.end()
    daemon.make("mark")
    window.expect("-a", *MARK)
    daemon.end(device="other")
    window.expect("-b", "-Control_L")


def test_keys_go_up_whenever_an_end_may_not_come(mapper, daemon, window):
    def lost_link():
        daemon.lose_link()
        daemon.reconnect()

    def gap():
        with daemon.dropping():
            daemon.make("unknown", device="other")
        daemon.make("unknown", device="other")

    def silence():
        with daemon.frozen():
            eventually(lambda: not window.anything_down())

    for mishap in [
        lost_link,
        lambda: daemon.state(gesture=None),  # only the heartbeat tells
        daemon.restart,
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
    daemon.start("fist", device="other")
    window.expect(*FIST_DOWN)
    mapper.send_signal(signal.Signals[name])
    assert mapper.wait() == 0
    window.expect(*FIST_UP)
    assert not window.anything_down()


def test_old_gestures_do_nothing(start, daemon, window):
    daemon.start("fist")  # before the mapper subscribes
    mapper = start("--connect", daemon.endpoint)
    daemon.end()
    daemon.make("undo", time=time.time() - 5)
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
    daemon.start("fist", device="other")
    for gesture in ("snap", "undo", "snap", "mark"):
        daemon.make(gesture)
    window.expect(*FIST_DOWN, *FIST_UP, *MARK)
    os.write(terminal, b"\n")
    mapper.says("Paused", times=2)
    daemon.make("snap")  # does not undo the operator's pause
    daemon.make("undo")
    daemon.make("unknown", time=time.time() - 5)
    mapper.says("unknown: ignored")
    os.write(terminal, b"\n")
    mapper.says("Listening", times=3)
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


def test_a_dry_run_needs_no_extra_and_obeys_one_device(start, daemon, tmp_path):
    env = without_desktop() | shadowing(tmp_path)
    mapper = start("--connect", daemon.endpoint, "--dry-run", "--pick", "band", env=env)
    daemon.make("undo", device="other")
    daemon.make("fist")
    mapper.says("fist: hold ctrl+a").communicate(b"stop\n")
    assert mapper.returncode == 0 and "undo" not in mapper.log


def test_plain_words_where_no_key_can_be_pressed(emgrt, daemon, tmp_path):
    for variables, words in [
        ({}, "There is no display"),
        ({"XDG_SESSION_TYPE": "wayland"}, "need the RemoteDesktop portal"),
        (shadowing(tmp_path), 'pip install ".[keys]"'),
    ]:
        env = without_desktop() | variables
        done = emgrt("map", "slides", "--connect", daemon.endpoint, env=env, status=2)
        assert words in done.stderr


def test_keys_that_the_layout_lacks_borrow_a_code_and_give_it_back(
    start, daemon, window, server, program
):
    def use_layout(name):
        subprocess.run([program("setxkbmap"), name], env=server.env, check=True)

    mapping = "gestures: {copy: ctrl+c, first: f13, last: f20, accent: shift+é, mark: space}"
    mapper = start("--connect", daemon.endpoint, mapping=mapping)
    for layout in ("us", "ru"):
        use_layout(layout)
        for gesture, *keys in [
            ("mark", "space"),
            ("copy", "Control_L", "c"),
            ("first", "F13"),
            ("last", "F20"),
            ("accent", "Shift_L", "eacute"),
        ]:
            daemon.make(gesture)
            window.expect(*[f"+{key}" for key in keys], *[f"-{key}" for key in reversed(keys)])
    assert {"c", "F13"} <= window.symbols()
    mapper.communicate(b"stop\n")
    assert not {"c", "F13"} & window.symbols()
