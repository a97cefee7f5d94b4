import tempfile
from datetime import datetime
from pathlib import Path

import pytest
from compose import native
from processes import PREFECT_PASSWORD, as_image_user, ask, free_port, started, wait_for
from support import Bank, shoppers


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


@pytest.fixture
def open_folder():
    """One that the image's user can reach and write, as pytest's own are closed to other users."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        yield Path(folder)


@pytest.fixture(scope="module")  # its services keep a core partly busy for as long as it is up
def api():
    """The compose file's Prefect server, as the image's user and with a password."""
    with tempfile.TemporaryDirectory() as name:
        port, folder = free_port(), Path(name)
        swaps = {"4200": port, "/home/cardlimits": folder}
        command, environment = native("prefect", swaps, PREFECT_SERVER_API_AUTH_STRING=":".join(PREFECT_PASSWORD))
        environment |= {"HOME": name, "PREFECT_HOME": f"{name}/.prefect"}
        with started(command, folder / "log", as_image_user(folder), **environment):
            wait_for(lambda: ask(f"http://127.0.0.1:{port}/api/health"), folder / "log")
            yield f"http://127.0.0.1:{port}/api"


@pytest.fixture(scope="session")
def one_date(tmp_path_factory):
    """A small warehouse with one published date. Tests must not change it."""
    bank = Bank(tmp_path_factory.mktemp("one-date"))
    bank.deliver("authorisations/0.csv", shoppers(accounts=3, days=30, rate=2, start=datetime(2024, 6, 19)))
    bank.refresh(model="paper")
    return bank
