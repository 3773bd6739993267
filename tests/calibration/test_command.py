import signal

import numpy as np
import pytest

from emgrt.calibration.fitting import AdaptedModel
from emgrt.config.instance import Instance
from emgrt.control.daemon_client import DaemonClient
from emgrt.devices.simulated_arm import SimulatedArm
from emgrt.recognition.events import GestureStart
from emgrt.recognition.model.file import load_model
from emgrt.recognition.recognizer import Recognizer
from emgrt.recordings.reading import read_recording
from emgrt.signals.streams import EMG, REST, emg_stream
from emgrt.support.errors import EmgrtError
from tests.calibration.wearer import SPEED, Wearer


def recognised(model, movements, electrodes=range(8)):
    arm = SimulatedArm(99)
    parts = [arm.hold(name, 1.5) for movement in movements for name in (REST, movement)]
    events = Recognizer(load_model(str(model))).push(np.concatenate(parts)[:, list(electrodes)])
    return [event.gesture for event in events if isinstance(event, GestureStart)]


def gestures_in(recording):
    return [span.label for span in recording.spans if span.label != REST]


def test_a_wearer_with_lapses_gets_a_model_with_their_own_names(tmp_path):
    wearer, out = Wearer(tmp_path), tmp_path / "me.emgrt"
    movements = {"grab [b]": "fist", "öffnen": "wave_out"}
    lapses = {1: (REST, 1), 4: ("fist", 0.25), 6: ("unplug", 1)}

    def answer(cue):
        wearer.do(*lapses.get(len(wearer.cues), (movements[cue], 1)))

    status, shown = wearer.calibrate(
        *("--device", wearer.spec, "--out", out, "--repetitions", 2),
        *("--gestures", "grab [b], öffnen"),
        on_cue=answer,
    )
    assert status == 0, shown
    for words in ("signal is checked", "in 3", "No movement was seen", "was weak", "cable is out"):
        assert words in shown
    assert gestures_in(read_recording(str(tmp_path / "me.emgrec"))) == [*movements] * 2
    assert recognised(out, movements.values()) == [*movements]
    assert "confused" not in shown


def test_two_names_for_one_movement_are_called_confused_even_after_a_redo(tmp_path, home):
    wearer = Wearer(tmp_path)

    def answer(cue):
        wearer.do("fist")
        if len(wearer.cues) == 2:
            wearer.type("r")

    status, shown = wearer.calibrate(
        *("--device", wearer.spec, "--gestures", "grip,squeeze", "--repetitions", 2),
        on_cue=answer,
    )
    assert status == 0, shown
    assert "will be asked for again" in shown
    assert len(wearer.cues) >= 5
    assert "grip and squeeze are confused" in shown or "squeeze and grip are confused" in shown
    assert sorted(path.suffix for path in (home / "recordings").iterdir()) == [".emgrec", ".emgrt"]


def test_quick_adapts_to_a_turned_band_and_swaps_the_model_into_the_daemon(tmp_path, emgrt):
    turned = np.roll(np.arange(8)[::-1], 4).tolist()
    wearer, daemon = Wearer(tmp_path, turned), DaemonClient(Instance())
    movements = ["fist", "wave_in", "wave_out"]
    assert recognised("myo-wrist", movements, turned) != movements
    emgrt(
        "start", "--device", wearer.spec, "--publish", "tcp://127.0.0.1:*", env=wearer.environment
    )
    try:
        pid = daemon.status()["pid"]
        status, shown = wearer.calibrate("--quick", "--out", tmp_path / "today.emgrt")
        assert status == 0, shown
        assert daemon.status()["pid"] == pid
        assert daemon.device_status()["model"] == str(tmp_path / "today.emgrt")
    finally:
        daemon.stop()
    assert "about 10 s" in shown
    assert gestures_in(read_recording(str(tmp_path / "today.emgrec"))) == ["wave_in", "wave_out"]
    assert recognised(tmp_path / "today.emgrt", movements, turned) == movements


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=lambda each: each.name)
def test_an_interruption_keeps_what_was_recorded(tmp_path, how):
    wearer = Wearer(tmp_path)

    def answer(cue):
        wearer.do(cue)
        if cue == "wave_out":
            wearer.process.send_signal(how)

    out = tmp_path / "me.emgrt"
    status, shown = wearer.calibrate("--device", wearer.spec, "--out", out, on_cue=answer)
    recording = read_recording(str(tmp_path / "me.emgrec"))
    assert gestures_in(recording) == ["fist", "wave_in"]
    assert np.isfinite(recording.samples[EMG]).all()
    assert not out.exists()
    third_cue_s = 20
    if how == signal.SIGINT:
        assert (status, "Saved the recording" in shown) == (130, True)
        assert recording.duration_s >= third_cue_s
    else:  # the disk is written four times a second
        assert recording.duration_s >= third_cue_s - 0.75 * SPEED


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "not running"),
        (["--device", "sim", "--out", "kept.emgrt"], "already exists"),
        (["--device", "sim", "--gestures", "fist,rest"], "cannot be a gesture"),
        (["--device", "sim", "--quick", "--repetitions", "2"], "--quick takes no"),
    ],
)
def test_mistakes_are_refused_before_any_cue(emgrt, tmp_path, arguments, words):
    (tmp_path / "kept.emgrt").write_text("kept")
    assert words in emgrt("calibrate", *arguments, status=2, cwd=tmp_path).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def test_a_recipe_may_name_optional_streams_that_the_device_lacks(emgrt, tmp_path):
    out = tmp_path / "me.emgrt"
    emgrt(
        *("calibrate", "--device", f"sim,speed={SPEED}", "--recipe", "shoulder-fusion"),
        *("--gestures", "fist", "--repetitions", 2, "--out", out),
    )
    assert [info.name for info in load_model(out).streams] == [EMG]


def test_daily_life_is_added_by_a_key_and_cut_short_without_losing_the_model(tmp_path):
    wearer, out = Wearer(tmp_path), tmp_path / "me.emgrt"

    def answer(cue):
        wearer.do(cue)
        wearer.type("d")

    def interrupt(line):
        if "Ctrl-C ends this early" in line:
            wearer.process.send_signal(signal.SIGINT)

    arguments = ("--device", wearer.spec, "--gestures", "fist", "--repetitions", 1, "--out", out)
    status, shown = wearer.calibrate(*arguments, on_cue=answer, on_line=interrupt)
    assert status == 0, shown
    assert "Press D" in shown and "walk about: do anything" in shown
    assert read_recording(str(tmp_path / "me.emgrec")).duration_s < 60
    assert load_model(out).gestures == ("fist",)


def test_quick_adapts_the_model_for_two_sensors_even_if_they_are_swapped(tmp_path):
    arm, out = SimulatedArm(0), tmp_path / "today.emgrt"
    ratios = arm.hold("wave_in", 3).std(axis=0) / arm.hold("wave_out", 3).std(axis=0)
    wearer, sensors = Wearer(tmp_path), f"{ratios.argmin() + 1},{ratios.argmax() + 1}"
    arguments = ("--quick", "--device", wearer.spec, "--sensors", sensors, "--out", out)
    status, shown = wearer.calibrate(*arguments)
    assert status == 0, shown
    assert load_model(out).recipe.name == "forearm-pair"
    assert recognised(out, ["wave_in", "wave_out"]) == ["wave_in", "wave_out"]


def test_quick_has_no_model_to_adapt_for_many_separate_sensors():
    with pytest.raises(EmgrtError, match="name two of its channels with --sensors"):
        AdaptedModel("myo-wrist").check([emg_stream(8, 1000, "counts")])
