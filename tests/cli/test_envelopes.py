"""Envelopes as an ordinary input of the commands, with no recipe. The signal is simulated."""

import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from emgrt import load_model
from emgrt.cli.app import app
from emgrt.recordings.saving import write_recording
from emgrt.signals.streams import emg_stream
from emgrt.support.errors import EmgrtError
from tests.sensors import CUES, ENVELOPES, envelope_pair, raw_pair

BOTH = ["wave_in", "wave_out"] * 3


def run(*arguments):
    """In this process, which saves a second for each command."""
    return CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)


def saved(recording, path):
    write_recording(recording, path)
    return path


def started(done):
    events = map(json.loads, done.stdout.splitlines())
    return [each["gesture"] for each in events if each["type"] == "gesture.start"]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kinds")
    for kind, make in (("raw", raw_pair), ("envelope", envelope_pair)):
        run("train", saved(make(), folder / f"{kind}.csv"), "--out", folder / f"{kind}.emgrt")
    return folder


@pytest.mark.parametrize(
    ("board", "recipe"), [*((name, "default") for name in ENVELOPES), ("10 Hz", "classic")]
)
def test_an_envelope_is_trained_on_and_scored_with_no_warning(tmp_path, board, recipe):
    cues, later = (
        saved(envelope_pair(seed=seed, **ENVELOPES[board]), tmp_path / f"{seed}.csv")
        for seed in (0, 1)
    )
    trained = run("train", cues, "--out", model := tmp_path / "m.emgrt", "--recipe", recipe)
    assert "taken as an envelope" in trained.stdout and not trained.stderr
    done = run("evaluate", later, "--model", model, "--json")
    scores = json.loads(done.stdout)
    assert (scores["clean"], scores["false_starts"]) == (6, 0) and "Warning" not in done.stderr
    assert scores["window_accuracy"] > 0.9 and 0 <= scores["delay_p50_ms"] < 300


@pytest.mark.parametrize("board", [*ENVELOPES.values(), {"rest": 190}], ids=[*ENVELOPES, "offset"])
def test_a_threshold_is_set_on_an_envelope(tmp_path, board):
    file = saved(envelope_pair(**board), tmp_path / "arm.csv")
    flags = ("--seconds", 1.5, "--gestures", "wave_in,wave_out", "--times", 5)
    done = run("threshold", file, "--out", model := tmp_path / "m.emgrt", *flags)
    assert "Measured 1.5 s of rest. The signal is taken as an envelope." in done.stdout
    done = run("classify", file, "--model", model, "--levels")
    assert started(done) == BOTH and not done.stderr
    levels = {
        int(each["signal_time"] + 0.5): each["levels"]
        for each in map(json.loads, done.stdout.splitlines())
        if each["type"] == "levels"
    }
    assert not any(levels[1].values()) and levels[3]["wave_in"] > 0.1 > levels[3]["wave_out"]


@pytest.mark.parametrize(("made_for", "given"), [("raw", "envelope"), ("envelope", "raw")])
def test_a_model_says_when_it_is_given_the_other_kind(files, made_for, given):
    arguments = (files / f"{given}.csv", "--model", files / f"{made_for}.emgrt")
    for command in ("classify", "evaluate"):
        warnings = run(command, *arguments).stderr
        assert f"--signal {made_for} if that is what it is" in warnings
        assert "--scale" not in warnings
    with pytest.raises(EmgrtError, match="so it cannot be adapted"):
        run("train", arguments[0], "--adapt", arguments[2], "--out", files / "never.emgrt")


def test_a_model_says_when_the_rate_is_far_lower(files, tmp_path):
    flags = ("--model", files / "raw.emgrt", "--rate", 250)
    assert "made for 1000 Hz, and at 250 Hz" in run("classify", files / "raw.csv", *flags).stderr
    slow = saved(envelope_pair(rate_hz=20), tmp_path / "slow.csv")
    done = run("classify", slow, "--model", files / "envelope.emgrt")
    assert started(done) == BOTH and not done.stderr  # an amplitude is the same at any rate


def test_the_flag_overrules_what_is_detected(files, tmp_path):
    file, told = files / "raw.csv", ("--signal", "envelope")
    for command, flags in (("threshold", ("--seconds", 1.5)), ("train", ())):
        run(command, file, *told, "--out", model := tmp_path / f"{command}.emgrt", *flags)
        assert load_model(model).recipe.kind == "envelope"
    assert "looks like" not in run("evaluate", file, "--model", model, *told).stderr
    with pytest.raises(EmgrtError, match="--signal"):
        run("train", file, "--signal", "smooth", "--out", tmp_path / "never.emgrt")


@pytest.mark.parametrize(
    "command",
    [
        "threshold raw.csv --out raw.csv",
        "threshold --device replay:raw.csv --out raw.csv",
        "train . --out raw.csv",
        "train raw.csv --out raw.csv.json",
        "train raw.csv --recipe mine.yaml --out mine.yaml",
        "calibrate --device replay:raw.emgrec --out raw.emgrt",
        "record --device replay:raw.emgrec --out raw.emgrec",
        "report raw.html",
        "evaluate raw.csv --model myo-wrist --report ./raw.csv",
        "compare raw.csv --models lda --save raw.csv",
        "correct raw.csv --model myo-wrist --at 3 --out raw.csv",
        "model import mine.yaml raw.csv --recipe classic --trust --out mine.yaml",
    ],
)
def test_not_even_force_writes_over_an_input(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    for name in ("raw.csv", "raw.emgrec"):
        saved(replace(raw_pair(CUES[:3]), details={"person": "Ada"}), tmp_path / name)
    (tmp_path / "raw.html").write_bytes((tmp_path / "raw.csv").read_bytes())
    (tmp_path / "mine.yaml").write_text("kept")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(EmgrtError, match="is read by this command"):
        run(*command.split(), "--force")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("board", [None, *ENVELOPES.values()], ids=["raw", *ENVELOPES])
def test_two_named_sensors_of_a_larger_device_are_scored_and_adapted_to(tmp_path, board):
    recording = raw_pair() if board is None else envelope_pair(**board)
    flexors, extensors = recording.samples["emg"].T
    samples = {"emg": np.column_stack((extensors, 0 * flexors, flexors))}
    streams = (emg_stream(3, recording.streams[0].rate_hz),)
    file = saved(replace(recording, streams=streams, samples=samples), tmp_path / "arm.csv")
    done = run("evaluate", file, "--model", "forearm-pair", "--sensors", "emg3,1", "--json")
    assert json.loads(done.stdout)["clean"] == 6 and "The model" not in done.stderr
    if board in (None, ENVELOPES["Teensy"]):
        flags = ("--sensors", "1,3", "--out", model := tmp_path / "m.emgrt")  # swapped
        assert "sensors are swapped" in run("train", file, "--adapt", "forearm-pair", *flags).stdout
        assert started(run("classify", file, "--model", model)) == BOTH
