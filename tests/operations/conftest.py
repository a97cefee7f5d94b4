import pytest


@pytest.fixture(scope="session")
def s3_server(tmp_path_factory):
    from servers import object_store

    with object_store(tmp_path_factory.mktemp("s3")) as store:
        yield store


@pytest.fixture
def s3(s3_server, monkeypatch):
    for name, value in s3_server.environment.items():
        monkeypatch.setenv(name, value)
    return s3_server


@pytest.fixture(scope="session")
def pg():
    from servers import postgres

    with postgres() as server:
        yield server
