"""The commands that need no running daemon. The signal is simulated, unless a test takes `data`."""

import json
import shutil
import subprocess

import pytest

from emgrt.recordings.reading import read_recording
from tests.daemon.daemons import ROOT, essence, eventually
from tests.test_docs import README, blocks

pytestmark = pytest.mark.timeout(600)


def events(done):
    return essence(map(json.loads, done.stdout.splitlines()))


def test_the_readmes_two_commands(pc):
    sources = subprocess.check_output(["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT)
    for name in sources.decode().splitlines():
        (pc.folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, pc.folder / name)
    install, demo = blocks(README, "bat")[0].splitlines()
    # With no network, pip must build with the hatchling that is there. 0 means no isolation.
    assert "Successfully installed emgrt" in pc.type(install, PIP_NO_BUILD_ISOLATION="0").stdout
    temporary = {*pc.home.glob("Temp/emgrt-*")}
    shown = [line.split()[1:3] for line in pc.type(demo).stdout.splitlines()]
    assert shown[:6] == [
        [kind, gesture]
        for gesture in ("fist", "wave_in", "wave_out")
        for kind in ("gesture.start", "gesture.end")
    ]
    assert not pc.daemons() and {*pc.home.glob("Temp/emgrt-*")} == temporary


def test_doctor(pc):
    checks = json.loads(pc.emgrt("doctor", "--json").stdout)["checks"]
    assert "Windows" in checks[0]["detail"]
    passed = {each["name"] for each in checks if each["result"] == "ok"}
    assert passed >= {"port", "model", "device", "link", "signal", "training", "export"}


@pytest.mark.parametrize("recipe", ["default", "classic"])
def test_a_model_trained_here_gives_the_same_events_on_linux(pc, emgrt, recipe):
    pc.emgrt("train", r"session1\*.csv", "--recipe", recipe, "--out", "first.emgrt")
    pc.emgrt("train", r"session2\wave_*", "--adapt", "first.emgrt", "--out", "adapted.emgrt")
    command = ("classify", "session2", "--model", "adapted.emgrt")
    here = events(pc.emgrt(*command))
    assert len(here) >= 33 and {each["gesture"] for each in here} == {"fist", "wave_in", "wave_out"}
    assert here == events(emgrt(*command, cwd=pc.folder))


@pytest.mark.parametrize("trained", [False, True], ids=["shipped", "trained on each system"])
def test_real_signal_gives_the_same_events_as_on_linux(pc, emgrt, data, trained):
    shutil.copytree(data / "myo-wrist/p03", pc.folder / "real")
    model_here = model_there = "myo-wrist"
    if trained:
        pc.emgrt("train", r"real\session1", "--out", model_here := "here.emgrt")
        emgrt("train", "real/session1", "--out", model_there := "there.emgrt", cwd=pc.folder)
    here = events(pc.emgrt("classify", r"real\session2", "--model", model_here))
    assert len(here) >= 30
    assert here == events(emgrt("classify", "real/session2", "--model", model_there, cwd=pc.folder))


def test_comparing_in_two_processes(pc):
    grid = ("--recipes", "classic", "--models", "lda,tree", "--steps", 250, "--folds", 2)
    ranked = pc.emgrt("compare", "session1", *grid, "--jobs", 2).stdout.splitlines()[1:3]
    assert {row.split()[0] for row in ranked} == {"lda", "tree"}
    assert all(float(row.split()[1]) > 90 for row in ranked)


def test_the_command_that_calibration_prints_can_be_pasted(pc):
    done = pc.emgrt("calibrate", "--quick", "--device", "sim,speed=3", "--out", "my arm.emgrt")
    line = done.stdout.partition("To use it: ")[2].strip()
    pc.type(rf"..\.venv\Scripts\{line}")
    assert pc.status()["devices"][0]["model"].endswith(r"\my arm.emgrt")


def test_only_recordings_are_taken_for_patterns_of_files(pc):
    shutil.copy(pc.folder / "session1/fist.csv", pc.folder / "emg[1].csv")
    (pc.folder / "emg1.csv").write_text("another file")
    pc.emgrt("convert", "emg[1].csv", "--channels", "emg*", "--out", r"~\copy.emgrec")
    assert len(read_recording(str(pc.home / "copy.emgrec")).streams[0].channels) == 8
    pc.emgrt("wearer", "add", name := "$USERNAME 100%%")
    assert [each["name"] for each in json.loads(pc.emgrt("wearer", "list", "--json").stdout)] == [
        name
    ]


def test_the_name_of_a_device_is_no_name_for_a_file(pc):
    assert "keeps the name 'com3'" in pc.emgrt("start", "--name", "com3", status=2).stderr
    refused = pc.emgrt("convert", r"session1\fist.csv", "--out", "nul.csv", status=2)
    assert "keeps the name 'nul'" in refused.stderr


def test_a_recording_that_ctrl_c_ends_is_whole(pc):
    with pc.running("emgrt", "record", "--device", "sim,speed=5", "--out", "a.csv") as recording:
        growing = pc.folder / "a.csv.emgrec"
        eventually(lambda: growing.exists() and growing.stat().st_size > 20_000)
        recording.press_ctrl_c()
        assert "Saved a.csv" in recording.finish().stdout
    assert read_recording(str(pc.folder / "a.csv")).duration_s > 2 and not growing.exists()
