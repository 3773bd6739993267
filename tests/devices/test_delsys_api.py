"""The Delsys API driver against a stand-in for the library."""

import sys
import threading
import traceback

import numpy as np
import pytest

from emgrt.devices.base import DeviceError
from emgrt.support.errors import EmgrtError
from tests.devices.rigs.delsys_api import KEY, LICENSE, rig
from tests.devices.tools import make, noise, reading

RECORDING = noise(4, 1925.926, acc=3, gyro=3)
EMG = RECORDING.samples["emg"]


@pytest.fixture
def receiver(tmp_path, monkeypatch):
    with rig(RECORDING, tmp_path, monkeypatch) as made:
        yield made.emulator


def failure(spec):
    with pytest.raises(EmgrtError) as caught, reading(spec) as reader:
        reader.until_it_raises()
    return caught.value


@pytest.mark.parametrize("old", [False, True])
def test_the_documented_sequence_gives_every_stream(receiver, old):
    receiver.settings["old"] = old
    with reading(receiver.spec) as reader:
        for name, expected in RECORDING.samples.items():
            assert np.array_equal(reader.samples(20, name), expected[:20])
    assert [(s.name, s.rate_hz, s.unit) for s in reader.streams.values()] == [
        ("emg", 1925.926, "mV"),
        ("acc", 148.148, "g"),
        ("gyro", 148.148, "deg/s"),
    ]
    order = "ValidateBase ScanSensors SelectSensor Configure Start Stop ResetPipeline"
    assert list(dict.fromkeys(sys.modules["Aero"].calls)) == order.split()


def test_chosen_sensors_in_one_unit_without_disabled_or_other_channels(receiver):
    first, third = (receiver.sensors[number]["channels"] for number in (1, 3))
    first[0]["Unit"] = "VOLTS"
    third += [{**third[0], "Id": "a", "IsEnabled": False}, {**third[0], "Type": "SkinCheck"}]
    with reading(receiver.spec + ",sensors=3+1,motion=no") as reader:
        assert reader.samples(50) == pytest.approx(EMG[:50, [2, 0]] * [1, 1000])
    assert list(reader.streams) == ["emg"]


def test_sensors_are_chosen_by_number_whatever_the_order_of_the_scan(receiver):
    with reading(receiver.spec + ",sensors=1-2") as reader:
        assert np.array_equal(reader.samples(20), EMG[:20, :2])


def test_more_sensors_than_the_receiver_carries_is_a_mistake_and_not_retried(receiver):
    receiver.settings["capacity"] = 3
    error = failure(receiver.spec)
    assert "capacity" in error.cause and not isinstance(error, DeviceError)
    with reading(receiver.spec + ",sensors=1-3") as reader:
        assert np.array_equal(reader.samples(20), EMG[:20, :3])


def test_the_licence_is_validated_once_and_never_blamed_for_a_cable(receiver):
    for _ in range(2):
        with reading(receiver.spec) as reader:
            assert "in use" in failure(receiver.spec).cause
            assert np.array_equal(reader.samples(20), EMG[:20])
        receiver.unplug()
        assert "licence" not in str(failure(receiver.spec))
        receiver.plug()
    assert sys.modules["Aero"].calls.count("ValidateBase") == 1


def test_an_rms_mode_is_warned_of(receiver):
    receiver.sensors[2]["mode"] = "EMG RMS (100ms)"
    with reading(receiver.spec) as reader:
        assert "sensor 2 sends an RMS envelope" in reader.device.health.warnings["rms"]


def test_faults_of_the_sensors_are_explained(receiver, monkeypatch):
    monkeypatch.setattr("emgrt.devices.delsys_api.channels.LONGEST_LEAD_S", 0.05)
    assert "did not find Trigno sensor 9" in str(failure(receiver.spec + ",sensors=9"))
    receiver.muted = {"emg/2"}
    assert "Sensor 3 has stopped sending" in str(failure(receiver.spec))
    receiver.sensors[2]["channels"][0]["SampleRate"] = 1259.259
    assert "1926 Hz, but sensor 2 at 1259 Hz" in str(failure(receiver.spec))
    receiver.sensors.clear()
    assert "found no Trigno sensor" in str(failure(receiver.spec))


def test_interrupt_ends_a_scan_that_hangs(receiver, monkeypatch):
    monkeypatch.setattr("emgrt.devices.delsys_api.driver.SCAN_TIMEOUT_S", 1000)
    receiver.settings["scan_hangs"] = True
    device, done = make(receiver.spec), threading.Event()

    def interrupt():
        while not done.wait(0.1):
            device.interrupt()

    threading.Thread(target=interrupt, daemon=True).start()
    assert "did not finish" in str(failure(device))
    done.set()


def test_no_part_of_the_key_or_the_licence_is_shown(receiver):
    receiver.settings["key"] = "another"
    error = failure(receiver.spec)
    assert isinstance(error, DeviceError)
    assert "Invalid key" in error.cause
    shown = "".join(traceback.format_exception(error))
    shown += str(failure(f"{receiver.spec},key={KEY}"))
    shown += str(failure(f"{receiver.spec},key_file={KEY * 3}"))
    for secret in (KEY[4:12], KEY[-10:-3], "made-up-4711", "wearer@"):
        assert secret in KEY + LICENSE
        assert secret not in shown


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_files_may_come_from_notepad_and_lie_in_the_usual_folder(receiver, home, encoding):
    (folder := home / "config/emgrt/delsys/resources").mkdir(parents=True)
    (folder / "DelsysAPI.dll").write_bytes(b"MZ")
    (folder.parent / "key.txt").write_text(f'"{KEY}"\r\n', encoding)
    (folder.parent / "license.txt").write_text(LICENSE, encoding)
    assert all(check.ok for check in make("delsys-api").checks())
    with reading("delsys-api") as reader:
        assert np.array_equal(reader.samples(20), EMG[:20])


@pytest.mark.parametrize(
    ("file", "content", "words"),
    [
        ("DelsysAPI.dll", None, "No such file"),
        ("DelsysAPI.dll", b"<html>", "is not a DLL"),
        ("DelsysAPI.dll", b"MZ 32-bit", "-bit Python"),
        ("DelsysAPI.dll", b"MZ alone", "with the other DLLs"),
        ("key.txt", None, "Cannot read the Delsys key"),
        ("license.txt", b" \n", "holds no Delsys license"),
    ],
)
def test_the_dll_and_the_files_are_checked_first(receiver, file, content, words):
    """Delsys-Python-Demo#1 and #7."""
    (receiver.folder / file).unlink()
    if content:
        (receiver.folder / file).write_bytes(content)
    error = failure(receiver.spec)
    assert words in str(error)
    assert not isinstance(error, DeviceError)  # waiting would not mend it
    assert [c.detail for c in make(receiver.spec).checks() if not c.ok] == [error.cause]


def test_a_missing_runtime_or_package_is_explained(receiver, monkeypatch):
    monkeypatch.setenv("PYTHONNET_RUNTIME", "absent")
    assert ".NET runtime" in failure(receiver.spec).remedy
    monkeypatch.setitem(sys.modules, "pythonnet", None)
    assert 'pip install ".[delsys]"' in str(failure(receiver.spec))
