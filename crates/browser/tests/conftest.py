from contextlib import ExitStack

import pytest
from site_rig import Server, chromium


@pytest.fixture
def server():
    server = Server()
    yield server
    server.close()


@pytest.fixture
def launch(tmp_path):
    with ExitStack() as stack:
        yield lambda *flags: stack.enter_context(chromium(tmp_path, *flags))


@pytest.fixture
def site(launch, server):
    site = launch()
    site.start(server.url)
    return site
