"""`emgrt map` on Wayland. A stand-in plays the portal; no compositor runs."""

from contextlib import closing

import pytest

from tests.actions.portal import Portal
from tests.devices.fake_bluez import private_bus

MAPPING = """
gestures:
  fist: {hold: ctrl+c}
  zoom: plus
  macro: f13
  point: {click: right}
  ulnar: {scroll: down}
  radial: {scroll: left}
"""
CTRL, C = ("KeyboardKeysym", 0xFFE3), ("KeyboardKeysym", 0x63)


@pytest.fixture
def bus(home, monkeypatch, no_desktop):
    with private_bus(home, monkeypatch) as address:
        monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", address)
        monkeypatch.setenv("XDG_SESSION_TYPE", "wayland")
        yield address


@pytest.fixture
def portal(bus):
    with closing(Portal(bus)) as portal:
        yield portal


@pytest.fixture
def ask(start, daemon, bus):
    return lambda until="dialog": start("--connect", daemon.endpoint, mapping=MAPPING, until=until)


def test_keys_go_through_the_portal_which_asks_only_once(ask, portal, daemon, home):
    mapper = ask()
    daemon.wait_for_subscriber()
    daemon.make("zoom")
    mapper.says("zoom: ignored")
    portal.answer()
    mapper.says("Listening")
    for gesture in ("zoom", "macro", "point", "ulnar", "radial"):
        daemon.make(gesture)
    for key in [("KeyboardKeysym", 0x2B), ("KeyboardKeycode", 183), ("PointerButton", 0x111)]:
        portal.expect((*key, 1), (*key, 0))
    portal.expect(("PointerAxisDiscrete", 0, 1), ("PointerAxisDiscrete", 1, -1))
    daemon.start("fist")
    portal.expect((*CTRL, 1), (*C, 1))
    mapper.terminate()
    portal.expect((*C, 0), (*CTRL, 0))
    assert mapper.wait() == 0 and (home / "portal-token").stat().st_mode & 0o077 == 0

    mapper = ask(until="Listening")
    daemon.start("fist")
    portal.expect((*CTRL, 1), (*C, 1))
    portal.end_sessions()
    assert mapper.wait() == 2 and portal.dialogs == []
    mapper.says("has ended emgrt's remote control")


@pytest.mark.parametrize("answer", [{"code": 1}, {"devices": 0}])
def test_a_refusal_is_explained(ask, portal, home, answer):
    (home / "portal-token").write_text("a damaged token")
    mapper = ask()
    portal.answer(**answer)
    assert mapper.wait() == 2
    mapper.says("did not allow emgrt to press keys")


def test_it_can_be_stopped_while_the_dialog_is_open(ask, portal):
    mapper = ask()
    mapper.communicate(b"stop\n")
    assert mapper.returncode == 0


def test_an_old_portal_works_until_it_crashes(ask, portal):
    portal.version = 1
    mapper = ask()
    portal.answer()
    mapper.says("Listening")
    portal.close()
    assert mapper.wait() == 2
    mapper.says("has ended emgrt's remote control")


def test_without_a_portal_xwayland_is_used_and_a_lost_display_ends_it(ask, daemon, server):
    mapper = ask(until="Listening").says("xdg-desktop-portal").says("through XWayland")
    server.process.terminate()
    server.process.wait()
    daemon.make("zoom")
    assert mapper.wait() == 2
    mapper.says("takes no more keys")
