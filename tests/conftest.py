import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from filelock import FileLock
from hypothesis import settings
from support import Bank

from cardlimits.synthetic.issuer import generate
from cardlimits.warehouse.database import Database

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_environment(tmp_path_factory):
    for name in [name for name in os.environ if name.startswith("CARDLIMITS_") or name == "PREFECT_API_URL"]:
        del os.environ[name]
    os.environ["CARDLIMITS_SETTLE_SECONDS"] = "0"  # or each newly generated issuer would be waited for
    os.environ["PREFECT_HOME"] = str(tmp_path_factory.mktemp("prefect"))


@pytest.fixture
def bank(tmp_path):
    return Bank(tmp_path)


@pytest.fixture(scope="session")
def issuer(tmp_path_factory, worker_id):
    """A synthetic issuer, which one worker refreshes and each one copies. Tests must not change it."""
    own = tmp_path_factory.getbasetemp()
    shared = own if worker_id == "master" else own.parent
    first, done = Bank(shared / "first-issuer"), shared / "first-issuer.done"
    with FileLock(shared / "first-issuer.lock"):
        if not done.exists():
            generate(first.extracts, accounts=250, months=8, seed=3)
            first.refresh()
            done.touch()
    return first.copy_to(own / "issuer")


@pytest.fixture
def memory_limits(monkeypatch):
    """Each statement that is executed, with the bytes of memory that DuckDB was allowed for it."""
    limits, real = [], Database.execute

    def execute(db, statement, **parameters):
        [(limit,)] = real(db, "select parse_formatted_bytes(current_setting('memory_limit'))")
        limits.append((statement, limit))
        return real(db, statement, **parameters)

    monkeypatch.setattr(Database, "execute", execute)
    return limits
