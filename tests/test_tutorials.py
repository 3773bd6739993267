"""Each tutorial's own commands, in order, on an emulated device. All signal is simulated."""

import signal
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
from typer.testing import CliRunner

from emgrt.cli.app import app
from emgrt.client import Control
from emgrt.devices.emulators.base import Setup
from emgrt.devices.simulated_arm import STREAM, SimulatedArm
from emgrt.recordings.recording import Recording
from tests.actions.desktop import Window, x_server
from tests.daemon.daemons import eventually
from tests.devices.fake_bluez import MyoOnBluez, private_bus
from tests.devices.text_sketch import TextSketch
from tests.sensors import envelope_pair
from tests.sessions.sittings import events_in
from tests.test_docs import ROOT, blocks, commands

TUTORIALS = ROOT / "docs/tutorials"


class Terminal:
    """A command that runs until the reader presses Ctrl-C."""

    def __init__(self, process, log):
        self._process, self._log = process, log

    @property
    def text(self):
        return self._log.read_text()

    def shows(self, words):
        eventually(lambda: words in self.text or self._process.poll() is not None, words)
        assert words in self.text, self.text
        return self

    def ctrl_c(self):
        self._process.send_signal(signal.SIGINT)
        assert self._process.wait(60) in (0, 130) and "Traceback" not in self.text, self.text


class Reader:
    """Takes a page's commands one by one. Each call names how the next one begins, so a command
    that is added to the page fails the test until the test runs it too."""

    def __init__(self, folder, stack):
        self._folder, self._stack = folder, stack

    def open(self, page):
        self.left = [words for words in commands(TUTORIALS / page) if words[0] != "pip"]

    def skip(self, beginning):
        program, *words = self.left.pop(0)
        assert " ".join([program, *words]).startswith(beginning)
        return [sys.executable, "-u", *(["-m", "emgrt"] if program == "emgrt" else []), *words]

    def write(self, own, instead_of):
        self.left = [[word.replace(instead_of, own) for word in words] for words in self.left]

    def run(self, beginning):
        """In this process, which saves a second, but for the two that need a process."""
        command = self.skip(beginning)
        if (arguments := command[4:])[0] in ("start", "record"):
            return subprocess.check_output(command, text=True, timeout=150)
        done = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    def leave_running(self, beginning, *more, env=None):
        log = self._folder / f"terminal{len(self.left)}.log"
        with log.open("w") as file:
            streams = {"stdin": subprocess.PIPE, "stdout": file, "stderr": file}
            process = subprocess.Popen([*self.skip(beginning), *more], env=env, **streams)
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return Terminal(process, log)


@pytest.fixture
def reader(emgrt, monkeypatch, tmp_path):
    """A folder with the examples, a free port, and a daemon that a busy computer cannot upset."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EMGRT_PUBLISH", "tcp://127.0.0.1:*")
    monkeypatch.setenv("EMGRT_MAX_LAG_MS", "60000")
    with ExitStack() as stack:
        yield (reader := Reader(tmp_path, stack))
    if reader.left:
        emgrt("stop", status=None)


def device():
    return Control().status()["devices"][0]


def connected():
    eventually(lambda: device()["link"] == "connected", "the link")


def test_a_myo_turns_slides(reader, program, tmp_path, monkeypatch):
    arm = SimulatedArm(1)
    routine = [("rest", 1.2), ("wave_out", 0.7), ("rest", 1.2), ("wave_in", 0.7)] * 3
    samples = np.vstack([arm.hold(*each) for each in routine])
    reader.open("myo-slides.md")
    with (
        private_bus(tmp_path, monkeypatch) as bus,
        MyoOnBluez(Recording("simulated", (STREAM,), {"emg": samples}), Setup(), bus),
        x_server(program("Xvfb")) as server,
        Window(server.display) as window,
    ):
        reader.skip("emgrt doctor")  # it judges timing, which a busy computer would fail
        reader.run("emgrt start --device myo")
        connected()
        assert "myo-wrist (wave_in, wave_out)" in reader.run("emgrt status")
        # A recording follows no cues. The test of getting-started.md runs this command.
        reader.skip("emgrt calibrate --wearer Ada --quick")
        reader.leave_running("emgrt map slides --dry-run").shows("tap ").ctrl_c()
        mapper = reader.leave_running("emgrt map slides", env=server.env)
        eventually(lambda: {"-Right", "-Left"} <= set(window.events()), "both keys")
        mapper.ctrl_c()
        reader.run("emgrt stop")
    assert not reader.left


def test_two_trigno_sensors_drive_a_gripper_and_give_a_report(reader, tmp_path):
    reader.open("trigno-gripper.md")
    reader.run("emgrt record --device sim")
    station = reader.leave_running("emgrt emulate trigno", "--port", "0").shows("Serving")
    reader.write(station.text.split()[0], instead_of="trigno")
    reader.skip("emgrt doctor")  # it judges timing, which a busy computer would fail
    for command in ("start", "lock", "wearer add", "wearer use"):
        reader.run(f"emgrt {command}")
    status = reader.run("emgrt status")
    assert all(word in status for word in ("p01", "forearm-pair", "locked"))

    gripper = reader.leave_running("python examples/gripper", Control().status()["publish"])
    recorder = reader.leave_running("emgrt record")
    eventually(lambda: events_in("p01.emgrec", "settings"), "the recording")
    assert not gripper.text
    reader.run("emgrt wake")
    eventually(lambda: gripper.text.endswith("close\n"), "a fist")
    station.ctrl_c()
    eventually(lambda: events_in("p01.emgrec", "device.lost"), "the loss")
    eventually(lambda: gripper.text.endswith("open\n"), "letting go")

    recorder.ctrl_c()
    gripper.ctrl_c()
    reader.run("emgrt stop")
    reader.run("emgrt report")
    report = (tmp_path / "p01.html").read_text(encoding="utf-8")
    assert "p01" in report and "fist" in report.lower() and not reader.left


def test_a_myoware_holds_a_key(reader, program):
    [mapping] = blocks(TUTORIALS / "myoware-keys.md", "yaml")
    assert mapping == (ROOT / "examples/myoware/keys.yaml").read_text()
    effort = [0]

    def line(_, counts):
        """As the page's sketch prints it, while the reader rests or makes a fist."""
        return f"{counts[0] + effort[0]:.0f}"

    reader.open("myoware-keys.md")
    with (
        TextSketch(envelope_pair([("rest", 20)]), Setup(), line) as board,
        x_server(program("Xvfb")) as server,
        Window(server.display) as window,
    ):
        reader.skip("emgrt devices")  # it would look at this computer's own ports
        reader.write(board.spec, instead_of="serial-text:/dev/ttyACM0")
        reader.run("emgrt start")
        connected()
        eventually(lambda: device()["signal"] == "envelope", "the kind of signal")
        assert "an envelope" in reader.run("emgrt status")
        assert "using it now" in reader.run("emgrt threshold")
        mapper = reader.leave_running("emgrt map", env=server.env).shows("Listening")
        effort[0] = 400
        window.expect("+space")
        effort[0] = 0
        window.expect("-space")
        mapper.ctrl_c()
        reader.run("emgrt stop")
    assert not reader.left
