"""Endpoints, keys, and what a secured run gives to a client without them."""

import shutil

import pytest
import zmq

from recency.cli.main import run
from recency.errors import InputError
from recency.network import keys
from recency.network.endpoints import Security, parse_endpoint
from tests.network.peers import ANY_PORT, until

OUTSIDE = ["*:5555", "0.0.0.0:5555", "192.0.2.1:5555", "[::]:5555", "eth0:1", "127.0.0.1.test:1"]


@pytest.fixture
def no_sockets(monkeypatch):
    """Should a guard fail, the test fails before anything is bound or connected."""
    for verb in ("bind", "connect"):
        monkeypatch.setattr(zmq.Socket, verb, lambda _, url: pytest.fail(f"opened {url}"))


@pytest.fixture
def folder(tmp_path):
    keys.make_keys(tmp_path / "keys", ["client"])
    return tmp_path / "keys"


@pytest.mark.parametrize("text", ["5555", ":5555", "localhost:5555", " tcp://127.0.0.1:5555 "])
def test_an_endpoint_is_on_loopback_unless_it_says_otherwise(text):
    assert parse_endpoint(text).url == "tcp://127.0.0.1:5555"


@pytest.mark.parametrize("text", ["", "tcp://", "host", "70000", "udp://a:1", "127.0.0.1:1;a:2"])
def test_what_is_no_endpoint_is_refused(text):
    with pytest.raises(InputError, match="not an endpoint"):
        parse_endpoint(text)


@pytest.mark.parametrize("text", OUTSIDE)
def test_any_other_address_needs_keys_or_consent(text, folder):
    with pytest.raises(InputError, match=r"recency keys.*--insecure"):
        Security().check(parse_endpoint(text))
    Security(keys=folder).check(parse_endpoint(text))
    Security(insecure=True).check(parse_endpoint(text))


@pytest.mark.parametrize(
    "command", ["demo --publish", "demo --control", "fusion --listen", "node --demo --connect"]
)
def test_every_flag_is_guarded(command, no_sockets, capsys):
    assert run([*command.split(), "192.0.2.1:5555"]) == 2
    assert "beyond this machine" in capsys.readouterr().err


def test_missing_keys_do_not_leave_a_socket_open(no_sockets, tmp_path, capsys):
    assert run(["fusion", "--keys", str(tmp_path)]) == 2
    assert "no server.key_secret" in capsys.readouterr().err


def test_a_file_is_not_replaced_by_a_socket(tmp_path, capsys):
    (tmp_path / "data").write_text("precious")
    assert run(["fusion", "--listen", f"ipc://{tmp_path}/data"]) == 2
    assert (tmp_path / "data").read_text() == "precious"


def test_keys_are_private_and_never_overwritten(tmp_path, capsys):
    assert run(["keys", str(tmp_path / "k"), "roof"]) == 0
    before = {path: path.read_bytes() for path in tmp_path.glob("k/*/*")}
    assert not any(path.stat().st_mode & 0o077 for path in before)
    assert run(["keys", str(tmp_path / "k"), "roof"]) == 2
    assert run(["keys", str(tmp_path / "k"), "../up"]) == 2
    assert run(["keys", str(tmp_path / "k"), "cellar"]) == 0
    assert all(path.read_bytes() == data for path, data in before.items())
    pair, admitted = keys.server_keys(tmp_path / "k")
    clients = [keys.client_keys(tmp_path / "k" / name) for name in ("roof", "cellar")]
    assert {(own.public, server) for own, server in clients} == {(k, pair.public) for k in admitted}


def test_a_key_survives_windows_and_a_damaged_one_is_named(folder):
    path, before = folder / "client" / "client.key_secret", keys.client_keys(folder)
    text = path.read_text()
    path.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert keys.client_keys(folder) == before
    for wrong in ("short", "#" * 40, before[1].decode()):
        path.write_text(text.replace(before[0].secret.decode(), wrong))
        with pytest.raises(InputError, match=r"client\.key_secret is damaged"):
            keys.client_keys(folder)


def test_a_secured_run_serves_only_its_own_clients_and_outlasts_bad_messages(
    recency, connect, folder, tmp_path
):
    keys.make_keys(tmp_path / "other", ["client", "unlisted"])
    foreign, unlisted = tmp_path / "other" / "client", tmp_path / "other" / "unlisted"
    shutil.copy(folder / "client" / "server.key", unlisted)
    sockets = ["--listen", ANY_PORT, "--publish", ANY_PORT, "--control", ANY_PORT]
    centre = recency("fusion", *sockets, "--keys", folder, "--realtime", "--engine", "direct")
    listen = centre.address("node")
    node = ["node", "--demo", "--connect", listen]
    recency(*node, "--name", "ours", "--keys", folder / "client")
    strangers = [recency(*node, *k) for k in ([], ["--keys", foreign], ["--keys", unlisted])]
    publish, control = centre.address("events"), centre.address("requests")

    unwelcome = [connect(zmq.SUB, publish, key) for key in (None, foreign, unlisted)]
    for key in (None, foreign, unlisted):
        unwelcome.append(connect(zmq.REQ, control, key))
        unwelcome[-1].socket.send_json({"command": "stop"})
    for stranger in strangers:
        stranger.says("handshake with .* failed")
        assert stranger.wait() == 1

    oversized = connect(zmq.REQ, control, folder / "client")
    oversized.socket.send(b'{"command": "stop"}' + b" " * 2**16)
    careless = connect(zmq.DEALER, listen, folder / "client")
    for data in (b"", b"\x80\x04.", b"{}", b'{"type": "report"}', b"[" * 10**5):
        careless.socket.send(data)
    controller = connect(zmq.REQ, control, folder / "client")
    until(lambda: controller.ask("status")["fusion"]["traffic"]["malformed"] == 5)
    careless.socket.send(b" " * (2**20 + 1))

    subscriber = connect(zmq.SUB, publish, folder / "client")
    assert len([subscriber.event() for _ in range(200)]) == 200
    assert not any(client.hears_anything() for client in [*unwelcome, oversized])
    fusion = controller.ask("status")["fusion"]
    assert [node["name"] for node in fusion["nodes"]] == ["ours"]
    assert fusion["traffic"]["malformed"] == 5
    assert controller.ask("stop")["ok"]
    assert "Best: band" in centre.output()
