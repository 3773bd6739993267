import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from emgrt import EmgrtError, Recognizer, load_model
from emgrt.learning.adaptation.adapting import adapt
from emgrt.recognition.model.file import MAX_BYTES, save_model
from tests.simulated import simulate, started

# Each was trained and adapted on simulated signal when its format was current. They open for ever.
FIXTURES = Path(__file__).parent / "fixtures"
FORMAT_1, FORMAT_2, FORMAT_3, FORMAT_4, FORMAT_5 = sorted(FIXTURES.glob("format-*.emgrt"))
TIMES_3 = [2.07, 4.245, 6.045, 8.27, 10.07, 12.245, 14.07, 16.245, 18.07, 20.245, 22.07, 24.245]
TIMES_4 = [2.07, 4.245, 6.02, 8.27, 10.045, 12.245, 14.02, 16.245, 18.045, 20.245, 22.045, 24.245]
TIMES_5 = [2.07, 4.245, 6.045, 8.27, 10.07, 12.245, 14.045, 16.245, 18.07, 20.245, 22.045, 24.245]
ALL = ["fist", "point"] * 3


def altered(folder, name, change, source=FORMAT_1):
    path = folder / "altered.emgrt"
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for member in old.namelist():
            new.writestr(member, change(old.read(member)) if member == name else old.read(member))
    return path


def manifest(**changes):
    return "manifest.json", lambda text: json.dumps({**json.loads(text), **changes})


def array(name, values):
    buffer = io.BytesIO()
    np.save(buffer, values)
    return f"arrays/{name}.npy", lambda _: buffer.getvalue()


def test_format_1_runs_and_adapts():
    model = load_model(FORMAT_1)
    assert started(model, simulate(seed=5)) == ALL
    assert started(adapt(model, [simulate(scale=3)]), simulate(seed=5, scale=3)) == ALL


def test_format_2_names_the_gestures_that_it_named_and_adapts():
    model = load_model(FORMAT_2)
    events = list(Recognizer(model).run(simulate(seed=5, scale=2).all_chunks()))
    assert [each.gesture for each in events[::2]] == ALL
    starts_s, ends_s = (
        [2.02, 6.045, 10.045, 14.02, 18.045, 22.045],
        [4.22, 8.245, 12.22, 16.22, 20.22, 24.22],
    )
    assert [each.signal_time for each in events[::2]] == pytest.approx(starts_s, abs=0.1)
    assert [each.signal_time for each in events[1::2]] == pytest.approx(ends_s, abs=0.1)
    assert started(adapt(model, [simulate(scale=6)]), simulate(seed=5, scale=6)) == ALL


def test_format_2_keeps_the_ends_that_its_recipe_chose(tmp_path):
    def slower(text):
        data = json.loads(text)
        data["recipe"]["decoder"]["end_ms"] = 400
        return json.dumps(data)

    model = load_model(altered(tmp_path, "manifest.json", slower, FORMAT_2))
    assert model.recipe.decoder == load_model(FORMAT_2).recipe.decoder.replace(end_ms=400)


def test_a_migrated_model_gives_the_same_events_when_saved_again(tmp_path):
    save_model(migrated := load_model(FORMAT_2), path := tmp_path / "copy.emgrt")
    signal = simulate(seed=5, scale=2).samples["emg"]
    assert Recognizer(load_model(path)).push(signal) == Recognizer(migrated).push(signal) != []


@pytest.mark.parametrize(
    ("path", "times_s", "within_s"),
    # Format 3 gets today's verifier.
    [(FORMAT_3, TIMES_3, 0.051), (FORMAT_4, TIMES_4, 0), (FORMAT_5, TIMES_5, 0)],
    ids=["3", "4", "5"],
)
def test_later_formats_give_the_events_that_they_gave_and_adapt(caplog, path, times_s, within_s):
    model = load_model(path)
    events = list(Recognizer(model).run(simulate(seed=5, scale=2).all_chunks()))
    assert [each.gesture for each in events[::2]] == ALL
    assert [each.signal_time for each in events] == pytest.approx(times_s, abs=within_s)
    assert len(model.reference.corrections) == 1
    assert started(adapt(model, [simulate(scale=6)]), simulate(seed=5, scale=6)) == ALL
    assert not caplog.text


def test_a_model_file_states_every_setting():
    """So that no later default can change its events."""

    def keys(data):
        return {k: keys(v) for k, v in data.items()} if isinstance(data, dict) else None

    with zipfile.ZipFile(FORMAT_5) as archive:
        stored = json.loads(archive.read("manifest.json"))["recipe"]
    assert keys(stored) == keys(load_model(FORMAT_5).recipe.model_dump())


def test_format_4_does_not_gain_the_check_of_its_first_starts():
    assert load_model(FORMAT_4).recipe.wearing.alignment.following.unsure_bursts == 0


@pytest.mark.parametrize("source", [FORMAT_3, FORMAT_4, FORMAT_5], ids=["3", "4", "5"])
def test_a_model_is_saved_as_it_was_read(tmp_path, source):
    save_model(load_model(source), path := tmp_path / "copy.emgrt")
    with np.load(source) as old, np.load(path) as new:
        arrays = [name for name in old if name.startswith("arrays/")]
        assert len(arrays) > 20
        for name in arrays:
            np.testing.assert_array_equal(new[name], old[name])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (array("network.1", np.ones((97, 9))), "one probability for each class"),
        (array("network.0", np.full((49, 96), np.nan)), "not tables of numbers"),
        (array("profile.rises", [0.0, 1.0]), "its templates"),
        (array("profile.placements", np.zeros((100_000, 2))), "its templates"),
        (array("lessons.steps", [10**9]), "is damaged"),
        (array("strengths.usual", [0.0, 0.0]), "a level for each gesture"),
    ],
)
def test_a_damaged_member_of_format_2_is_explained(tmp_path, change, message):
    with pytest.raises(EmgrtError, match=message):
        load_model(altered(tmp_path, *change, FORMAT_2))


def test_saving_keeps_everything_and_never_overwrites(tmp_path):
    model, path = load_model(FORMAT_1), tmp_path / "copy.emgrt"
    save_model(model, path)
    copy = load_model(path)
    assert (copy.recipe, copy.provenance) == (model.recipe, model.provenance)
    np.testing.assert_array_equal(copy.orders["emg"], model.orders["emg"])
    np.testing.assert_array_equal(
        copy.reference.examples.features, model.reference.examples.features
    )
    with pytest.raises(EmgrtError, match="exists"):
        save_model(model, path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (manifest(format_version=99), "newer than this emgrt"),
        (manifest(format_version="one"), "damaged"),
        (manifest(gestures=["fist"]), "damaged"),
        (manifest(gestures=["fist", "fist"]), "listed twice"),
        (("manifest.json", lambda _: "[" * 100_000), "damaged"),
        (("estimator.onnx", lambda content: content[:200]), "damaged"),
        (array("levels", [1, np.nan, 2]), "finite"),
        (array("levels", np.array([1, None, 2])), "damaged"),  # a pickle
        (array("emg.order", [0, 0, 1, 9]), "order of channels"),
        (array("memory.targets", [0, 1, 2]), "kept examples"),
    ],
)
def test_a_damaged_member_is_explained(tmp_path, change, message):
    with pytest.raises(EmgrtError, match=message):
        load_model(altered(tmp_path, *change))


@pytest.mark.parametrize("length", [0, 3, 500])
def test_a_file_cut_short_is_explained(tmp_path, length):
    (path := tmp_path / "short.emgrt").write_bytes(FORMAT_1.read_bytes()[:length])
    with pytest.raises(EmgrtError, match="damaged or is not a model"):
        load_model(path)


def test_an_oversized_file_is_refused_packed_or_unpacked(tmp_path):
    with (path := tmp_path / "large.emgrt").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    for each in (path, altered(tmp_path, "manifest.json", lambda text: text + b" " * 5_000_000)):
        with pytest.raises(EmgrtError, match="too large"):
            load_model(each)


def test_a_missing_model_lists_the_shipped_ones():
    with pytest.raises(EmgrtError, match="myo-wrist"):
        load_model("myo-rist")
