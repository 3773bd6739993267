"""`emgrt correct`, on a recording and on a real daemon."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from emgrt.cli.app import app
from emgrt.config.instance import Instance
from emgrt.control.chooser import Chooser
from emgrt.devices.simulated_arm import SimulatedArm
from emgrt.learning.adaptation.adapting import adapt
from emgrt.recognition.model.corrections import MAX_CORRECTIONS, Correction
from emgrt.recognition.model.file import load_model, save_model
from emgrt.recognition.recognizer import Recognizer
from emgrt.recordings.reading import read_recording, read_recordings
from emgrt.signals.streams import EMG, REST
from emgrt.support.errors import EmgrtError
from emgrt.wearers.corrections import CorrectionFile
from tests.daemon.daemons import NEVER_SKIP, Running
from tests.daemon.test_device import models_of

MADE = ("wave_in", "fist", "wave_out")  # in each round of the signal
ROUND_S = 9


@pytest.fixture(scope="module")
def signal(saved):
    """Gestures of a second each, from 2, 5 and 8 s."""
    arm = SimulatedArm(0)
    return saved(np.vstack([arm.hold(*hold) for name in MADE for hold in ((REST, 2), (name, 1))]))


@pytest.fixture
def serve(signal, home):
    """Each daemon has the test's home, so it finds what an earlier one kept."""
    return lambda **more: Running(
        device=f"replay:{signal},loop,speed=20", home=home, **more, **NEVER_SKIP
    )


def next_round(daemon):
    """The gestures of the next whole round."""
    now_s = daemon.serving().remote.device_status()["signal_time"]
    first_s = (now_s // ROUND_S + 1) * ROUND_S
    daemon.wait("state", lambda state: state["signal_time"] > first_s + ROUND_S)
    starts = daemon.of("gesture.start")
    return [each["gesture"] for each in starts if 0 < each["signal_time"] - first_s < ROUND_S]


def mark_fist(daemon, **more):
    signal_time = daemon.wait("gesture.start", gesture="fist")["signal_time"]
    return daemon.remote.correct(signal_time=signal_time, **more)


def classified(emgrt, signal, model):
    events = map(json.loads, emgrt("classify", signal, "--model", model).stdout.splitlines())
    return [each["gesture"] for each in events if each["type"] == "gesture.start"]


def test_a_recording_gives_a_corrected_copy_of_the_model(emgrt, signal, wearer_model, tmp_path):
    flags = [signal, "--model", wearer_model, "--out", out := tmp_path / "corrected.emgrt"]
    said = emgrt("correct", *flags, "--at", "5.5", "--at", "8=wave_in").stdout
    assert "fist was not meant" in said and "wave_out was meant as wave_in" in said
    assert classified(emgrt, signal, out) == ["wave_in", "wave_in"]
    assert "--force" in emgrt("correct", *flags, "--at", "5", status=2).stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("REC --model M --out M2 --at 30", "no gesture within 5 s of 30 s"),
        ("REC --model M --out M2 --at 5=fits", "nearest is 'fist'"),
        ("REC --model M --out M2 --at 5=fist", "was fist already"),
        ("REC --model M --out M2 --at soon", "Write seconds"),
        ("REC --model M --at 5", "needs --out"),
        ("REC --undo", "is for the running daemon"),
        ("--at 5", "needs a recording"),
        ("--undo --last 2", "does not go with --undo"),
        ("", "not running"),
    ],
)
def test_a_mistake_is_explained_and_writes_nothing(arguments, words, signal, wearer_model, home):
    paths = {"REC": signal, "M": wearer_model, "M2": home / "corrected.emgrt"}
    given = [str(paths.get(word, word)) for word in arguments.split()]
    with pytest.raises(EmgrtError, match=words):
        CliRunner().invoke(app, ["correct", *given], catch_exceptions=False)
    assert not paths["M2"].exists()


def test_the_newest_starts_are_corrected_and_taken_back(emgrt, signal, saved, wearer_model):
    """The signal is played once, and then rests, so that the newest starts stay the newest."""
    samples = read_recording(str(signal)).samples[EMG]
    once = saved(np.vstack([samples, *[samples[100:400]] * 400]))
    with Running(device=f"replay:{once},speed=4", model=wearer_model, **NEVER_SKIP) as daemon:

        def correct(*arguments, **options):
            done = emgrt("correct", *arguments, env=daemon.env, **options)
            return done.stdout + done.stderr

        daemon.wait("gesture.end", gesture="wave_out")
        assert "knows 3 such starts" in correct("--last", 4, status=2)
        said = correct("--last", 2)
        assert "fist was not meant; wave_out was not meant. With no wearer chosen" in said
        assert "wave_out was meant as fist" in correct("--meant", "fist")
        assert daemon.status_rows(emgrt)["Corrections"] == "2 starts marked as wrong"
        assert "Took back: wave_out was meant as fist" in correct("--undo")
        assert daemon.remote.undo_correction()["kept"] == 0
        with pytest.raises(EmgrtError, match="no correction to undo"):
            daemon.remote.undo_correction()


def test_with_no_wearer_it_holds_from_the_reply_on_and_over_a_restart(serve, wearer_model):
    with serve(model=wearer_model) as daemon:
        assert next_round(daemon) == [*MADE]
        assert mark_fist(daemon)["wearer"] is None
        assert daemon.remote.device_status()["corrections"] == 1
        assert next_round(daemon) == ["wave_in", "wave_out"]
    with serve(model=wearer_model) as daemon:
        assert next_round(daemon) == ["wave_in", "wave_out"]
        daemon.remote.undo_correction()
        assert next_round(daemon) == [*MADE]
        mark_fist(daemon, meant="wave_in")
        assert next_round(daemon) == ["wave_in", "wave_in", "wave_out"]


def test_the_wearer_keeps_it_over_a_restart_and_a_quick_calibration(
    serve, wearer, wearer_model, home
):
    chooser = Chooser(Instance())
    chooser.add("Ada", wearer_model), chooser.add("Ben", wearer_model)
    chooser.use("Ada")
    with serve() as daemon:
        assert mark_fist(daemon)["wearer"] == "Ada"
        chooser.use("Ben")
        assert next_round(daemon) == [*MADE]
    chooser.use("Ada")
    today = [each.between(0, 20) for each in read_recordings([str(wearer / "session2")])]
    save_model(adapt(load_model(wearer_model), today), home / "quick.emgrt")
    chooser.add("Ada", home / "quick.emgrt")
    with serve() as daemon:
        assert next_round(daemon) == ["wave_in", "wave_out"]
        status = daemon.remote.device_status()
    assert status["model"].endswith("2.emgrt") and status["corrections"] == 1


@pytest.mark.parametrize(("meant", "size"), [(REST, 5), (REST, 10_000), ("wave_in", 7)])
def test_a_long_hold_stays_corrected_to_its_end(fists, wearer_model, meant, size):
    """A correction keeps only some steps of it, and the others are as good as the calibration's."""
    model, hold = load_model(wearer_model), fists.between(0, 12).samples[EMG]
    (recognizer := Recognizer(model)).push(hold)
    recognizer.use_corrections([recognizer.starts[-1].correction(model, meant, made=1)])
    events = recognizer.run(np.split(hold, range(size, len(hold), size)))
    starts = [each.gesture for each in events if each.type == "gesture.start"]
    assert starts == ([] if meant == REST else [meant])


@pytest.mark.parametrize("gesture", ["fist", "wave_in"])
def test_a_marked_movement_stays_away_wherever_the_steps_fall_in_it(data, p03_model, gesture):
    """Each playing is a sample longer than whole steps, so the next has other features. The whole
    minute comes first, since a mark can miss while the turn of the band is being found."""
    model = load_model(p03_model)
    minute = read_recording(str(data / f"myo-wrist/p03/session2/{gesture}.csv.gz")).samples[EMG]
    for second in range(2, 50, 10):
        recognizer, one_hold = Recognizer(model), minute[200 * second :][:2001]
        recognizer.push(np.vstack([minute, minute[:400], one_hold]))
        recognizer.use_corrections([recognizer.starts[-1].correction(model, REST, made=1)])
        assert list(recognizer.run([one_hold] * 5)) == []


def test_only_the_newest_corrections_are_kept(wearer_model, tmp_path):
    model = load_model(wearer_model)
    file, shape = CorrectionFile(tmp_path, model), model.reference.templates.mean.shape
    marks = [
        Correction("fist", REST, np.full((3, *shape), n, np.float32), made=n)
        for n in range(MAX_CORRECTIONS + 5)
    ]
    file.add(marks[:-1]), file.add(marks[-1:])
    assert [each.made for each in file.read()] == [each.made for each in marks[5:]]


@pytest.mark.parametrize("kept", [0, 0.5, 0.99])
def test_a_damaged_file_is_a_note_and_is_never_overwritten(kept, wearer_model):
    model = load_model(wearer_model)
    file = CorrectionFile(Instance().corrections_folder, model)
    features = np.ones((3, *model.reference.templates.mean.shape), np.float32)
    file.add(marks := [Correction("fist", REST, features, made=1)])
    file.path.write_bytes(cut := file.path.read_bytes()[: int(kept * file.path.stat().st_size)])
    served = models_of(model=str(wearer_model)).choose(None)
    assert served.model and not served.corrections and "cannot be used" in served.notes[0]
    with pytest.raises(EmgrtError, match="Move that file away"):
        file.add(marks)
    assert file.path.read_bytes() == cut
