"""Who can reach a daemon, and what they cannot do to it."""

import contextlib
import json
import random
import stat
import time

import pytest
import zmq

from emgrt.client import Gap, State, Subscriber
from emgrt.config.settings import Config
from emgrt.control import protocol
from emgrt.daemon.publish.keys import KeyFolder
from emgrt.daemon.publish.publisher import QUEUE_MESSAGES, Publisher
from emgrt.support import system
from emgrt.support.errors import EmgrtError
from tests.daemon.daemons import PATIENCE_S, Running, eventually


@pytest.fixture(scope="module")
def keys(emgrt, tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    assert "lab.key_secret" in emgrt("keys", "add", "lab", "--folder", folder).stdout
    return KeyFolder(folder)


@pytest.fixture(scope="module")
def daemon(keys):
    with Running(model="none", keys=keys.path, publish="tcp://127.0.0.1:*") as daemon:
        daemon.endpoint = daemon.serving().remote.status()["publish"]
        yield daemon


def subscriber(daemon, keys, key):
    access = {"server_key": keys.server_public, "key": key} if key else {}
    return Subscriber(daemon.endpoint, "state", silence_s=PATIENCE_S, **access)


def hears_nothing(daemon, stranger):
    """While a subscriber that joined later hears four heartbeats."""
    with stranger, daemon.remote.subscribe("state", PATIENCE_S) as owner:
        assert all(isinstance(owner.receive(), State) for _ in range(4))
        return stranger.receive(0) is None


@pytest.mark.parametrize(
    "settings",
    [
        {"publish": "tcp://0.0.0.0:5556"},
        {"publish": "tcp://*:5556"},
        {"osc": "0.0.0.0:9000"},
        {"lsl": "emgrt"},
    ],
)
def test_the_network_needs_keys_or_consent(settings, home):
    with pytest.raises(EmgrtError, match="allow_insecure: true"):
        Publisher(Config(**{"publish": f"ipc://{home}/events", **settings}))


def test_an_ipc_path_never_replaces_a_file(home):
    (home / "notes").write_text("mine")
    with pytest.raises(EmgrtError, match="already in use"):
        Publisher(Config(publish=f"ipc://{home}/notes"))
    assert (home / "notes").read_text() == "mine"


def test_only_allowed_keys_hear_anything(daemon, keys):
    with subscriber(daemon, keys, keys.path / "subscribers/lab.key_secret") as allowed:
        assert isinstance(allowed.receive(), State)
    assert hears_nothing(daemon, subscriber(daemon, keys, None))
    assert hears_nothing(daemon, subscriber(daemon, keys, zmq.curve_keypair()[1].decode()))


def test_reload_takes_up_added_and_removed_keys(daemon, keys, emgrt, tmp_path):
    elsewhere = KeyFolder(tmp_path)
    secret = elsewhere.create_subscriber("visitor")
    folder = ("--folder", keys.path)
    emgrt("keys", "add", "visitor", "--public", secret, *folder)
    assert "secret" not in (keys.path / "allowed/visitor.key").read_text()
    assert emgrt("keys", "list", *folder).stdout.split() == ["lab", "visitor"]
    daemon.remote.reload()
    flags = ("--connect", daemon.endpoint, "--server-key", keys.server_public, "--key", secret)
    assert "connected" in emgrt("listen", *flags, "--types", "state", "--seconds", 1.5).stdout
    emgrt("keys", "remove", "visitor", *folder)
    daemon.remote.reload()
    assert hears_nothing(daemon, subscriber(daemon, keys, secret))


def test_secrets_are_private_and_never_replaced(keys, tmp_path):
    for path in keys.path.rglob("*.key_secret"):
        assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert not keys.create_server()
    for name, words in (("lab", "allowed already"), ("../lab", "cannot be the name")):
        with pytest.raises(EmgrtError, match=words):
            keys.create_subscriber(name)
    with pytest.raises(EmgrtError, match=r"Cannot read the key.*emgrt keys add"):
        Publisher(Config(keys=str(tmp_path), publish="tcp://127.0.0.1:*"))


def test_the_control_socket_is_closed_to_other_users(daemon):
    path = daemon.remote.instance.socket_path
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert stat.S_IMODE(path.parent.stat().st_mode) == 0o700


def test_garbage_on_the_control_socket_gets_no_answer_and_does_no_harm(daemon):
    contact = daemon.remote.instance.read_contact()
    wrong_token = json.dumps({"command": "stop", "token": "guess"}).encode()
    noise = random.Random(0).randbytes(5000)
    for garbage in (b"", b"[]", b"\xff\xfe", b"[" * 60_000, b"x" * 200_000, noise, wrong_token):
        connection = system.connect(contact["address"], PATIENCE_S)
        with connection, contextlib.suppress(ConnectionError):
            connection.sendall(garbage + b"\n")
            assert connection.recv(1) == b""
    for command, arguments in (("stat", {}), ("change", {}), ("change", {"settings": 5})):
        with pytest.raises(EmgrtError):
            protocol.request(daemon.remote.instance, command, **arguments)
    assert daemon.remote.device_status()["link"] == "connected"


def test_idle_control_connections_do_not_lock_the_user_out(daemon):
    address = daemon.remote.instance.read_contact()["address"]
    with contextlib.ExitStack() as stack:
        for _ in range(3 * protocol.MAX_CLIENTS):
            stack.enter_context(system.connect(address, PATIENCE_S))
        assert daemon.remote.status()["running"]


def test_a_request_may_come_in_parts_but_not_late(daemon):
    contact = daemon.remote.instance.read_contact()
    line = json.dumps({"token": contact["token"], "command": "status"}).encode() + b"\n"
    with (
        system.connect(contact["address"], PATIENCE_S) as prompt,
        system.connect(contact["address"], PATIENCE_S) as late,
    ):
        late.sendall(line[:-1])
        prompt.sendall(line[:10])
        time.sleep(0.05)
        prompt.sendall(line[10:])
        assert prompt.recv(16) == b'{"running": true'
        assert late.recv(1) == b""


def test_a_stalled_subscriber_loses_messages_and_holds_nobody_up(home):
    count = 5 * QUEUE_MESSAGES
    body = {"probabilities": {"x" * 500: 1.0}, "intensity": 0.0, "signal_time": 0.0}
    publisher = Publisher(Config(publish=f"ipc://{home}/events"))
    with contextlib.closing(publisher), Subscriber(publisher.endpoint, "frame") as stalled:
        assert not publisher.wants("frame")
        eventually(lambda: publisher.read_subscriptions() or publisher.wants("frame"))
        assert not publisher.wants("signal")
        for _ in range(count):
            publisher.send("frame", "sim", body, 0.0)
        items = []
        while not (items and getattr(items[-1], "seq", 0) > count):
            if item := stalled.receive(0.05):
                items.append(item)
            else:  # only a later message shows the last gap
                publisher.send("frame", "sim", body, 0.0)
    assert sum(item.missed for item in items if isinstance(item, Gap)) > count / 2
