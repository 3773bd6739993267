import pytest

from emgrt.testing import FakeDaemon
from tests.actions.desktop import DESKTOP_VARIABLES, NO_BUS, Window, x_server
from tests.actions.mapping_process import Mapper


@pytest.fixture(autouse=True)
def no_desktop(monkeypatch):
    for name in DESKTOP_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", NO_BUS)


@pytest.fixture
def server(program, monkeypatch, no_desktop):
    with x_server(program("Xvfb")) as server:
        monkeypatch.setenv("DISPLAY", server.display)
        yield server


@pytest.fixture
def window(server):
    with Window(server.display) as window:
        yield window


@pytest.fixture
def daemon():
    with FakeDaemon(device="band") as daemon:
        yield daemon


@pytest.fixture
def start(tmp_path):
    started = []

    def start(*flags, until="Listening", **options):
        started.append(Mapper(tmp_path, flags, **options))
        return started[-1].says(until)

    yield start
    for mapper in started:
        with mapper:
            mapper.kill()
        assert "Traceback" not in mapper.log, mapper.log
