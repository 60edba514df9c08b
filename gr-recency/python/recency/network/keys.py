"""CurveZMQ keys, in ZeroMQ's certificate format, with a folder to copy to each machine.

DIR/server/server.key_secret    DIR/NAME/client.key_secret
DIR/server/NAME.key             DIR/NAME/server.key
"""

import os
import re
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import zmq
from zmq.utils import z85

from recency.errors import InputError, RunError
from recency.outputs import cannot_write
from recency.textfiles import read_text
from recency.units import quote

SERVER = "server"
DEFAULT_CLIENT = "client"

_SERVER_SECRET = "server.key_secret"
_SERVER_PUBLIC = "server.key"
_CLIENT_SECRET = "client.key_secret"
_NAME = re.compile(r"\w[\w.-]{0,63}", re.ASCII)
_Z85_KEY = r"[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}"


@dataclass(frozen=True)
class KeyPair:
    """Both halves of a key, in Z85."""

    public: bytes
    secret: bytes = field(repr=False)


def make_keys(folder: Path, clients: Sequence[str]) -> None:
    """Make a key for each client, and the server's unless it is there. Nothing is overwritten."""
    require_curve()
    server = folder / SERVER
    for name in clients:
        if not _NAME.fullmatch(name) or name.lower() == SERVER:
            raise InputError(
                f"{quote(name)} cannot name a client. Use letters, digits, - and _, as in roof-1."
            )
        for path in (folder / name, server / f"{name}.key"):
            if path.exists():
                raise InputError(f"{path} exists already. Give another name, or delete it first.")
    if not (server / _SERVER_SECRET).exists():
        _write(server / _SERVER_SECRET, *zmq.curve_keypair())
    server_public = _read_pair(server / _SERVER_SECRET).public
    for name in dict.fromkeys(clients):
        public, secret = zmq.curve_keypair()
        _write(folder / name / _CLIENT_SECRET, public, secret)
        _write(folder / name / _SERVER_PUBLIC, server_public)
        _write(server / f"{name}.key", public)


def server_keys(folder: Path) -> tuple[KeyPair, frozenset[bytes]]:
    """The server's pair, and the public keys of the clients that it admits."""
    secret = _find(folder, SERVER, _SERVER_SECRET)
    admitted = frozenset(_read(path, "public") for path in secret.parent.glob("*.key"))
    if not admitted:
        raise InputError(
            f"{secret.parent} holds no client's key, so nobody could connect. "
            "Add one with `recency keys DIR NAME`."
        )
    return _read_pair(secret), admitted


def client_keys(folder: Path) -> tuple[KeyPair, bytes]:
    """A client's pair, and the public key of its server."""
    secret = _find(folder, DEFAULT_CLIENT, _CLIENT_SECRET)
    return _read_pair(secret), _read(secret.with_name(_SERVER_PUBLIC), "public")


def require_curve() -> None:
    """Refuse to go on where keys would have no effect."""
    if not zmq.has("curve"):
        raise RunError("This ZeroMQ was built without CURVE. Install the pyzmq wheel from PyPI.")


def _find(folder: Path, role: str, name: str) -> Path:
    for path in (folder / name, folder / role / name):
        if path.is_file():
            return path
    raise InputError(
        f"There is no {name} in {folder}. Give --keys a {role}'s folder from `recency keys`."
    )


def _read_pair(path: Path) -> KeyPair:
    require_curve()
    pair = KeyPair(_read(path, "public"), _read(path, "secret"))
    if zmq.curve_public(pair.secret) != pair.public:
        raise _damaged(path, "its two keys do not belong together")
    return pair


def _read(path: Path, half: str) -> bytes:
    line = re.search(rf"^\s*{half}-key\s*=\s*([\"']?)({_Z85_KEY})\1\s*$", read_text(path), re.M)
    if not line or not _is_z85(line[2].encode()):
        raise _damaged(path, f"it has no sound {half}-key line")
    return line[2].encode()


def _is_z85(key: bytes) -> bool:
    """Five characters can spell more than four bytes hold."""
    decode: Callable[[bytes], bytes] = z85.decode
    try:
        return len(decode(key)) == 32
    except struct.error:
        return False


def _damaged(path: Path, fault: str) -> InputError:
    return InputError(f"{path} is damaged: {fault}. Copy it again, or make new keys.")


def _write(path: Path, public: bytes, secret: bytes | None = None) -> None:
    lines = ["metadata", "curve", f'    public-key = "{public.decode()}"']
    if secret:
        lines = ["# Keep this file secret.", *lines, f'    secret-key = "{secret.decode()}"']
    try:
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        with os.fdopen(descriptor, "w") as file:
            file.write("\n".join(lines) + "\n")
    except OSError as error:
        raise cannot_write(path, error) from error
