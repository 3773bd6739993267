"""Wearers and choices files, as each version of their formats stored them. The models in them were
trained on the simulated arm, and the results and the waiting calibration are made up."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from emgrt import Recognizer, load_model
from emgrt.console.activities.waiting import waiting_in
from emgrt.wearers.corrections import CorrectionFile
from emgrt.wearers.results import ResultFolder
from emgrt.wearers.store import WearerStore

FIXTURES = Path(__file__).parent / "fixtures"
HOME_1, HOME_2 = FIXTURES / "3f24295/home", FIXTURES / "home-2"
[WEARER_2] = HOME_2.glob("wearers/*")


@pytest.mark.parametrize(("stored", "corrections"), [(HOME_1, 0), (HOME_2, 1)], ids=["1", "2"])
def test_a_daemon_starts_with_the_stored_wearer_and_their_settings(
    emgrt, home, stored, corrections
):
    shutil.copytree(stored, home, dirs_exist_ok=True)
    [model] = home.glob("wearers/*/models/1.emgrt")
    emgrt("start", "--publish", "tcp://127.0.0.1:*")
    try:
        [device] = json.loads(emgrt("status", "--json").stdout)["devices"]
    finally:
        emgrt("stop")
    assert (device["wearer"], device["spec"], device["notes"]) == ("Zoë", "sim,speed=2", [])
    assert (Path(device["model"]), device["corrections"]) == (model, corrections)
    assert device["gestures"] == ["fist", "wave_in", "wave_out"]
    assert device["tuning"]["gestures"] == ["fist", "wave_in"]
    assert device["tuning"]["responsiveness"] == 0.25


def test_a_stored_correction_keeps_its_start_away():
    model = load_model(WEARER_2 / "models/1.emgrt")
    first_fist = np.load(FIXTURES / "simulated-signal.npy")[:900].astype(float)

    def starts(corrections):
        (recognizer := Recognizer(model)).use_corrections(corrections)
        events = recognizer.run([first_fist])
        return [each.gesture for each in events if each.type == "gesture.start"]

    assert starts(()) == ["fist"]
    assert starts(CorrectionFile(WEARER_2 / "corrections", model).read()) == []


def test_stored_results_open_whole():
    [result] = ResultFolder(WearerStore(WEARER_2.parent), WEARER_2.name).read()
    [path] = WEARER_2.glob("results/*.json")
    assert result.model_dump(mode="json") == json.loads(path.read_bytes())


def test_a_stored_waiting_calibration_opens_whole():
    [(model, waiting)] = waiting_in(WEARER_2 / "recordings").items()
    assert waiting.model_dump(mode="json") == json.loads(model.with_suffix(".waiting").read_bytes())
