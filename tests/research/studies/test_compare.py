import csv
import html
import json
from dataclasses import replace

import numpy as np
import pytest
import yaml

from emgrt import EmgrtError, load_model, research
from emgrt.learning.data import examples
from emgrt.research.studies.cache import Cache
from tests.research.simulated import QUICK, people, write

LEAVE_ONE_OUT = {"protocol": "leave-one-person-out", "jobs": 1}


def scores(result):
    """Everything but the times, which differ from run to run."""
    return result.table().filter(regex="^(?!train_s|decision_ms)")


def test_a_fold_scores_what_train_and_evaluate_score(tmp_path):
    recordings = people(3)
    compared = research.compare(recordings, protocol={"name": "held-out", "test": "p3"}, jobs=1)
    direct = research.evaluate(recordings[4:], research.train(recordings[:4])).as_dict()
    [entry] = compared.as_dict()["entries"]
    assert entry["confusion"] == direct["confusion"]
    assert direct["people"]["p3"].items() <= entry["units"]["p3"].items()


def test_an_entry_that_gives_no_event_is_named(tmp_path):
    grid = {**QUICK, "decoder.start_ms": [5, 60_000], "decoder.patient_ms": 60_000}
    research.compare(people(2), grid=grid, **LEAVE_ONE_OUT).report(page := tmp_path / "a.html")
    assert "No event came from 'start_ms 60000':" in html.unescape(page.read_text())


def test_selection_among_noise_stays_at_chance():
    """With any leak, picking 5 of some 100 features for overlapping windows would score well."""
    random = np.random.default_rng(0)
    recordings = [
        research.from_arrays(random.normal(size=(400, 24)), 200, label)
        for label in ["rest", "a", "b"] * 6
    ]
    grid = {
        **QUICK,
        "window_ms": 1000,
        "selectors": [{"stage": "anova", "keep": 5}],
        "model": "knn",
    }
    assert research.compare(recordings, grid=grid, jobs=1).table().window_accuracy.item() < 0.5


def test_the_test_person_does_not_shape_the_model():
    """Scaling fitted on all the signal would let one test recording move another's scores."""
    recordings = people(3)
    loud = replace(recordings[-1], samples={"emg": 1e-3 * recordings[-1].samples["emg"]})
    settings = {
        "grid": {**QUICK, "features": "ls4", "scaler": "standard", "model": "knn"},
        "protocol": {"name": "held-out", "train": "p1", "test": "p2,p3"},
        "jobs": 1,
    }
    first, second = (
        research.compare(each, **settings).as_dict()["entries"][0]["units"]
        for each in (recordings, [*recordings[:-1], loud])
    )
    assert first["p2"]["f1"] == second["p2"]["f1"]
    assert first["p2"]["delay_p50_ms"] == second["p2"]["delay_p50_ms"]
    assert first["p3"]["f1"] > second["p3"]["f1"]


def test_repetitions_under_one_label_are_dealt_into_folds(data):
    """These files have no rest label, and little quiet between their movements."""
    result = research.compare(
        data / "shoulder-2khz/p02", grid=QUICK, protocol={"folds": 4}, jobs=1, cache=False
    )
    assert len(result.as_dict()["splits"]) == 4
    assert result.table().sensitivity.item() > 0.5


def test_a_search_chooses_inside_each_split():
    grid = {**QUICK, "search": {"channels": ["3", "1+2", "9"]}}  # 3 is noise, and 9 fails
    [entry] = research.compare(people(3), grid=grid, protocol="nested", jobs=1).as_dict()["entries"]
    assert entry["chosen"] == dict.fromkeys(["p1", "p2", "p3"], "channels 1+2")
    assert entry["metrics"]["right_pct"]["mean"] == 100


def test_a_baseline_pairs_each_entry_with_its_like():
    grid = {**QUICK, "channels": ["3", "1+2"], "features": ["mav", "wl"]}
    result = research.compare(people(3), grid=grid, baseline={"channels": 3}, **LEAVE_ONE_OUT)
    tests = result.as_dict()["tests"]
    assert sorted((test["entry"], test["against"]) for test in tests) == [
        ("mav, channels 1+2", "mav, channels 3"),
        ("wl, channels 1+2", "wl, channels 3"),
    ]
    assert all(test["difference"]["low"] > 0.1 for test in tests)


def test_whole_repetitions_are_scored_but_never_saved():
    result = research.compare(people(3), grid={**QUICK, "window_ms": "whole"}, **LEAVE_ONE_OUT)
    [entry] = result.as_dict()["entries"]
    assert np.sum(entry["confusion"], axis=1)[1:].tolist() == [9, 9]
    assert entry["metrics"]["window_accuracy"]["mean"] > 0.9
    assert entry["metrics"]["right_pct"]["mean"] is None
    with pytest.raises(EmgrtError, match="cannot run live"):
        result.train_winner()


def test_an_interrupted_run_resumes_and_reuses_features(tmp_path, monkeypatch):
    def interrupt(fraction):
        if fraction >= 0.5:
            raise KeyboardInterrupt

    settings = {"grid": {**QUICK, "model": ["lda", "knn"]}, **LEAVE_ONE_OUT}
    fresh = research.compare(people(3), cache=False, **settings)
    with pytest.raises(KeyboardInterrupt):
        research.compare(people(3), cache=tmp_path, on_progress=interrupt, **settings)
    monkeypatch.delattr(examples, "extract")  # the first model's features serve the second
    resumed = research.compare(people(3), cache=tmp_path, **settings)
    assert resumed.as_dict()["resumed"] == 3
    assert scores(resumed).equals(scores(fresh))


def test_changed_signal_and_damaged_entries_are_computed_again(tmp_path):
    settings = {"grid": QUICK, "cache": tmp_path, **LEAVE_ONE_OUT}
    recordings = people(2)
    first = research.compare(recordings, **settings)
    changed = replace(recordings[0], samples={"emg": recordings[0].samples["emg"] + 1})
    assert research.compare([changed, *recordings[1:]], **settings).as_dict()["resumed"] == 0
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes()[:100])
    assert scores(research.compare(recordings, **settings)).equals(scores(first))


def test_pruning_removes_only_entries_of_the_cache(tmp_path):
    (tmp_path / "mine.npz").write_bytes(b"kept")
    cache = Cache(tmp_path)
    cache.put("key", 1, {"values": np.zeros(9)})
    cache.prune(0)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.npz"]


def test_workers_start_where_the_temporary_folder_has_an_accent(emgrt, monkeypatch, tmp_path):
    monkeypatch.setenv("JOBLIB_TEMP_FOLDER", str(tmp_path / "Zoë"))
    (study := tmp_path / "study.yaml").write_text(
        yaml.safe_dump({"grid": QUICK, "protocol": "leave-one-person-out"})
    )
    done = emgrt(
        "compare", write(people(2), tmp_path / "data"), "--grid", study, "--jobs", 2, "--json"
    )
    assert json.loads(done.stdout)["winner"]


def test_the_command_ranks_in_parallel_reports_a_failure_and_saves_the_winner(emgrt, tmp_path):
    folder = write(people(3), tmp_path / "data")
    study, table, model = tmp_path / "study.yaml", tmp_path / "out.csv", tmp_path / "best.emgrt"
    study.write_text(yaml.safe_dump({"grid": QUICK, "protocol": "leave-one-person-out"}))
    flags = ("--subsets", "3,9,1+2", "--jobs", 2, "--report", table, "--save", model)
    done = emgrt("compare", folder, "--grid", study, *flags, "--json")
    assert json.loads(done.stdout)["winner"] == "channels 1+2"
    assert "'channels 9' failed" in done.stderr
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [(row["entry"][9:], bool(row["error"])) for row in rows] == [
        ("1+2", False),
        ("3", False),
        ("9", True),
    ]
    assert research.evaluate(people(4)[6:], load_model(str(model))).as_dict()["right_pct"] == 100
    assert "already exists" in emgrt("compare", folder, *flags, status=2).stderr


def test_too_few_people_is_said_before_any_work(emgrt, tmp_path):
    folder, cache = write(people(1), tmp_path / "data"), tmp_path / "cache"
    done = emgrt("compare", folder, "--protocol", "held-out", "--cache", cache, status=2)
    assert "at least 2 people" in done.stderr
    assert not cache.exists()


def test_it_is_an_error_if_every_entry_fails():
    with pytest.raises(EmgrtError, match=r"Every entry failed.*channel 9"):
        research.compare(people(2), grid={**QUICK, "channels": 9}, **LEAVE_ONE_OUT)
