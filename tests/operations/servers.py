"""An S3 endpoint and a PostgreSQL server, each on loopback and started for the tests."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import boto3
import psycopg
from processes import free_port, started, wait_for

PASSWORD = "made-up p@ss/word"
NOBODY = 65534


@dataclass
class ObjectStore:
    environment: dict
    log: Path

    @property
    def client(self):
        keys = {"aws_access_key_id": "made-up", "aws_secret_access_key": "made-up", "region_name": "us-east-1"}
        return boto3.client("s3", endpoint_url=self.environment["AWS_ENDPOINT_URL"], **keys)

    def upload(self, folder, bucket):
        client = self.client
        client.create_bucket(Bucket=bucket)
        for path in folder.rglob("*.*"):
            client.put_object(Bucket=bucket, Key=f"extracts/{path.relative_to(folder)}", Body=path.read_bytes())
        return f"s3://{bucket}/extracts"


@contextmanager
def object_store(folder):
    port = free_port()
    environment = {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_ACCESS_KEY_ID": "made-up",
        "AWS_SECRET_ACCESS_KEY": "made-up",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "no_proxy": "127.0.0.1",
    }
    store = ObjectStore(environment, folder / "s3.log")
    with started(["moto_server", "-H", "127.0.0.1", "-p", port], store.log, **environment):
        wait_for(lambda: "Running on" in store.log.read_text(), store.log)
        yield store


def postgres_program(name):
    """Debian keeps the server's programs off the PATH."""
    found = shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None)
    assert found, "install PostgreSQL for these tests"
    return found


class Postgres:
    """It refuses to run as root."""

    def __init__(self, folder):
        self.folder, self.port, self.process = folder, free_port(), None
        (folder / "password").write_text(PASSWORD)
        self.user = NOBODY if os.geteuid() == 0 else None
        if self.user:
            os.chown(folder, self.user, self.user)
        assert (
            self._launch("initdb", "-U", "bank", "--pwfile", "password", "-A", "scram-sha-256", "-E", "UTF8").wait()
            == 0
        )

    def _launch(self, program, *arguments):
        command = [postgres_program(program), "-D", "data", *arguments]
        with (self.folder / "log").open("a") as log:
            return subprocess.Popen(command, user=self.user, cwd=self.folder, stdout=log, stderr=log)

    def start(self):
        self.process = self._launch("postgres", "-h", "127.0.0.1", "-p", str(self.port), "-k", "")
        wait_for(self._answers, self.folder / "log")

    def crash(self):
        """PostgreSQL's immediate stop: nothing is saved, and it recovers when next started."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def _answers(self):
        try:
            return self.ask("postgres", "select 1")
        except psycopg.OperationalError:
            return False

    def url(self, database):
        return f"postgresql://bank:{quote(PASSWORD, safe='')}@127.0.0.1:{self.port}/{database}"

    def ask(self, database, statement):
        with psycopg.connect(self.url(database), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None


@contextmanager
def postgres():
    with tempfile.TemporaryDirectory() as folder:
        server = Postgres(Path(folder))
        server.start()
        try:
            yield server
        finally:
            server.crash()


@contextmanager
def pgbouncer(server, database):
    """A pooler in transaction mode, with one session for all of its clients. Yields its URL."""
    found = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    assert found, "install pgbouncer for these tests"
    port, config = free_port(), server.folder / "pgbouncer.ini"
    config.write_text(
        f"[databases]\n{database} = host=127.0.0.1 port={server.port} user=bank password='{PASSWORD}'\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "auth_type = any\npool_mode = transaction\ndefault_pool_size = 1\n"
    )
    log = server.folder / "pgbouncer.log"
    with log.open("w") as stream, subprocess.Popen([found, config], user=server.user, stderr=stream) as process:
        try:
            wait_for(lambda: "process up" in log.read_text(), log)
            yield f"postgresql://bank@127.0.0.1:{port}/{database}"
        finally:
            process.kill()
