"""Windows's service with real processes. The registry is a stand-in; tests/windows has Wine's."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from subprocess import PIPE

import psutil
import pytest

from emgrt.config.instance import Instance
from emgrt.config.settings import Launch
from emgrt.daemon.host import log_on, run_key
from emgrt.daemon.host.log_on import LogOnService
from emgrt.support.errors import EmgrtError
from tests.daemon.daemons import ROOT, eventually

SERVICE = LogOnService("default")
IMPATIENT_KEEPER = """from emgrt.daemon.host import keeper, log_on
keeper.ASK_EVERY_TICKS, keeper.MOST_UNANSWERED, keeper.RESTART_S = 1, 2, 0
keeper.keep(*log_on.LogOnService("default").load(), lambda status: print("serving", flush=True))
"""


@pytest.fixture(autouse=True)
def registry(monkeypatch, home):
    entries = {}
    monkeypatch.setattr(run_key, "read", entries.get)
    monkeypatch.setattr(run_key, "write", entries.__setitem__)
    yield entries
    SERVICE.control("stop")


@pytest.fixture
def config(home):
    path = home / "lab 100% é.yaml"
    path.write_text("model: none\n", encoding="utf-8")
    SERVICE.install(Launch.here(path, publish=f"ipc://{home}/events"), overwrite=False)
    return path


def daemon_other_than(process=None):
    def serving():
        contact = Instance().read_contact()
        with suppress(KeyError, psutil.NoSuchProcess):
            return "token" in contact and (new := psutil.Process(contact["pid"])) != process and new

    return eventually(serving, "a new daemon")


def test_commands_go_through_the_service_which_outlives_a_crash(emgrt, config, registry):
    assert "as the log-on service emgrt" in emgrt("start").stdout
    assert "already running" in emgrt("start", status=2).stderr
    assert "flags cannot change" in emgrt("restart", "--device", "sim", status=2).stderr
    (first := daemon_other_than()).kill()
    second = daemon_other_than(first)
    assert "has crashed (status -9). Starting it again." in emgrt("logs").stdout
    status = json.loads(emgrt("status", "--json").stdout)
    assert (status["unit"], status["config_file"]) == ("emgrt", str(config))

    config.write_text("model: absent\n")
    assert "no model file" in emgrt("restart", status=2).stderr
    assert second.is_running()
    config.write_text("model: myo-wrist\n")
    assert "myo-wrist" in emgrt("reload").stdout
    emgrt("restart")
    assert daemon_other_than() != second

    assert SERVICE.uninstall() == [run_key.place("emgrt"), str(SERVICE.path)]
    assert registry == {"emgrt": None} and not SERVICE.is_active()
    emgrt("status", status=3)


def test_what_log_on_runs_serves_until_it_is_stopped_even_just_after_a_crash(
    emgrt, config, registry
):
    with subprocess.Popen(f"exec {registry['emgrt']}", shell=True) as keeper:
        daemon_other_than().kill()
        assert "has stopped" in emgrt("stop").stdout
    assert keeper.returncode == 0
    emgrt("status", status=3)


def test_a_hung_daemon_is_replaced_and_none_outlives_the_keeper(config, request):
    with subprocess.Popen([sys.executable, "-c", IMPATIENT_KEEPER], stdout=PIPE) as keeper:
        try:
            assert keeper.stdout.readline() == b"serving\n"
            (hung := daemon_other_than()).suspend()
            request.addfinalizer(lambda: hung.is_running() and hung.kill())
            daemon_other_than(hung)
        finally:
            keeper.kill()
    assert "The daemon has hung." in Instance().log_path.read_text()
    eventually(lambda: not Instance().is_running())


def test_a_daemon_that_crashes_as_it_starts_gets_five_tries(config, tmp_path):
    crash = "import os, sys\nif 'emgrt.daemon' in sys.orig_argv: os._exit(11)"
    (tmp_path / "sitecustomize.py").write_text(crash)
    broken = {**os.environ, "PYTHONPATH": str(tmp_path)}
    subprocess.run([sys.executable, "-c", IMPATIENT_KEEPER], env=broken, capture_output=True)
    *retried, last = Instance().log_path.read_text().splitlines()
    assert len(retried) == 4 and "(status 11). Starting it again." in retried[0]
    assert "The service cannot start." in last


def test_a_mistake_in_the_settings_is_logged_and_not_tried_again(emgrt, config):
    config.write_text("modle: none\n")
    for command in (["start"], ["service", "run"]):
        assert "unknown key 'modle'" in emgrt(*command, status=2).stderr
        eventually(lambda: not SERVICE.is_active())
    assert emgrt("logs").stdout.count("The service cannot start.") == 2


def test_nothing_is_replaced_or_removed_unasked(config, registry):
    with pytest.raises(EmgrtError, match=r"default\.json already exists"):
        SERVICE.install(Launch(), overwrite=False)
    registry["emgrt-left"], left = "another.exe", LogOnService("left")
    with pytest.raises(EmgrtError, match="emgrt-left already exists"):
        left.install(Launch(), overwrite=False)
    with pytest.raises(EmgrtError, match="There is no"):
        left.uninstall()
    assert registry["emgrt-left"] == "another.exe"
    left.install(Launch(), overwrite=True)
    assert registry["emgrt-left"] == f'"{sys.executable}" -P -m emgrt service run --name=left'


@pytest.mark.parametrize(
    ("attribute", "value", "words"),
    [
        ("executable", "/python" * 40, "260 characters"),
        ("base_prefix", r"C:\WindowsApps\PythonSoftwareFoundation.Python.3.11_x64", "Store"),
    ],
)
def test_an_entry_that_windows_would_ignore_is_refused(monkeypatch, attribute, value, words):
    monkeypatch.setattr(log_on.sys, attribute, value)
    with pytest.raises(EmgrtError, match=words):
        SERVICE.install(Launch(), overwrite=False)
    assert not SERVICE.path.exists()


def test_a_refusal_by_the_registry_leaves_no_file(monkeypatch):
    def refuse(name, command):
        raise EmgrtError("Access is denied.")

    monkeypatch.setattr(run_key, "write", refuse)
    with pytest.raises(EmgrtError, match="denied"):
        SERVICE.install(Launch(), overwrite=False)
    assert [*SERVICE.path.parent.iterdir()] == []


def test_format_1_opens_whole(config):
    shutil.copy(ROOT / "tests/released/fixtures/service-1.json", SERVICE.path)
    loaded = SERVICE.load()[1].load()
    assert (loaded.device, loaded.wake, loaded.responsiveness) == ("trigno:lab-pc", False, 0.8)


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"format_version": 2}', "[" * 2**21], ids=len)
def test_damaged_settings_are_explained(config, text):
    SERVICE.path.write_text(text)
    with pytest.raises(EmgrtError, match=r"default\.json: .* 'emgrt service install --force'"):
        SERVICE.control("start")
