import threading

import pytest

from digitize.editor.server import EditorServer


@pytest.fixture
def serve():
    """Call with a sheet or a scan to start its editor, which stops with the test."""
    servers = []

    def start(path):
        servers.append(EditorServer(path))
        threading.Thread(target=servers[-1].serve_forever, args=[0.02], daemon=True).start()
        return servers[-1]

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()
