"""The folder of CURVE keys: the daemon's pair, and the public key of each allowed subscriber.

server.key, server.key_secret
allowed/NAME.key
subscribers/NAME.key_secret    made here, to be moved to the subscriber's computer
"""

import threading
from pathlib import Path
from tempfile import TemporaryDirectory

import platformdirs
import zmq
from zmq.auth import create_certificates
from zmq.utils import z85

from emgrt.client import read_key
from emgrt.config.instance import check_name
from emgrt.support.errors import EmgrtError, describe, suggest

ZAP_ENDPOINT = "inproc://zeromq.zap.01"


def default_folder() -> Path:
    return platformdirs.user_config_path("emgrt") / "keys"


class KeyFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.server_public = path / "server.key"
        self.server_secret = path / "server.key_secret"
        self._allowed = path / "allowed"

    def create_server(self) -> bool:
        """Returns False if the daemon has its pair already."""
        if self.server_secret.exists():
            return False
        _make_pair(self.server_public, self.server_secret)
        return True

    def create_subscriber(self, name: str) -> Path:
        """Make and allow a pair. Returns the file that the subscriber needs."""
        secret = self.path / "subscribers" / f"{name}.key_secret"
        _make_pair(self._unused(name), secret)
        return secret

    def allow(self, name: str, key_file: Path) -> None:
        """Allow a pair that was made elsewhere. Only its public half is kept."""
        text = f'metadata\ncurve\n    public-key = "{_read(key_file)[0].decode()}"\n'
        _write_new(self._unused(name), text.encode(), 0o644)

    def revoke(self, name: str) -> None:
        if name not in (names := self.names()):
            remedy = suggest(name, names) if names else "No subscriber is allowed yet."
            raise EmgrtError(f"No subscriber '{name}' is allowed.", remedy)
        (self._allowed / f"{name}.key").unlink()

    def names(self) -> list[str]:
        return sorted(path.stem for path in self._allowed.glob("*.key"))

    def server_pair(self) -> tuple[bytes, bytes]:
        public, secret = _read(self.server_secret)
        if secret is None:
            raise EmgrtError(f"{self.server_secret} holds no secret key.", _MAKE_KEYS)
        return public, secret

    def allowed_keys(self) -> set[bytes]:
        return {_read(self._allowed / f"{name}.key")[0] for name in self.names()}

    def _unused(self, name: str) -> Path:
        if check_name(name, "subscriber") in self.names():
            raise EmgrtError(
                f"'{name}' is allowed already.",
                "Remove it first with 'emgrt keys remove', or use a new name.",
            )
        return self._allowed / f"{name}.key"


class Authenticator:
    """Answers ZeroMQ's question whether a subscriber may connect, until the context ends.

    pyzmq's ThreadAuthenticator polls in asyncio's default loop, which on Windows cannot watch a
    ZeroMQ socket unless Tornado is installed.
    """

    def __init__(self, context: "zmq.Context[zmq.Socket[bytes]]", allowed: set[bytes]) -> None:
        self.allowed = allowed
        socket = context.socket(zmq.REP)
        socket.linger = 0
        socket.bind(ZAP_ENDPOINT)
        threading.Thread(target=self._answer, args=(socket,), daemon=True).start()

    def _answer(self, socket: "zmq.Socket[bytes]") -> None:
        with socket:
            try:
                while True:
                    version, request, *_, mechanism, key = socket.recv_multipart()
                    known = mechanism == b"CURVE" and z85.encode(key) in self.allowed
                    socket.send_multipart(
                        [version, request, b"200" if known else b"400", *[b""] * 3]
                    )
            except zmq.ContextTerminated:
                return


_MAKE_KEYS = "Make keys with 'emgrt keys add NAME', and set 'keys' to their folder."


def _read(path: Path) -> tuple[bytes, bytes | None]:
    # Not pyzmq's load_certificate, which reads a file of any size and passes on a damaged key.
    try:
        return read_key(path)
    except ValueError as error:
        raise EmgrtError(str(error), _MAKE_KEYS) from error


def _make_pair(public: Path, secret: Path) -> None:
    with TemporaryDirectory() as private:
        made_public, made_secret = map(Path, create_certificates(private, "new"))
        _write_new(secret, made_secret.read_bytes(), 0o600)
        _write_new(public, made_public.read_bytes(), 0o644)


def _write_new(path: Path, content: bytes, mode: int) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(mode, exist_ok=False)
        path.write_bytes(content)
    except FileExistsError:
        raise EmgrtError(f"{path} already exists.", "Move it away first.") from None
    except OSError as error:
        raise EmgrtError(
            f"Cannot write {path}: {describe(error)}.", "Choose another folder with --folder."
        ) from error
