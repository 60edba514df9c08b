import pytest
import zmq

from tests.network.peers import Client, Process


@pytest.fixture
def python(tmp_path):
    """Starts processes, and leaves none behind."""
    started = []

    def start(*args, env=None):
        started.append(Process(tmp_path / f"process-{len(started)}", args, env))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def recency(python):
    return lambda *args, env=None: python("-m", "recency", *args, env=env)


@pytest.fixture
def connect():
    context, clients = zmq.Context(), []

    def open_client(*args, **options):
        clients.append(Client(context, *args, **options))
        return clients[-1]

    yield open_client
    context.destroy(0)
