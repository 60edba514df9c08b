import pytest
import zmq

from tests.network.peers import Client


@pytest.fixture
def connect():
    context, clients = zmq.Context(), []

    def open_client(*args, **options):
        clients.append(Client(context, *args, **options))
        return clients[-1]

    yield open_client
    context.destroy(0)
