"""Set Superset up, import the dashboard and serve it: python serve.py HOST:PORT

Run it with the Python of Superset's own environment. It can be run again, and keeps what users have changed.
"""

import os
import subprocess
import sys
from pathlib import Path

BUNDLE = Path(__file__).parent / "superset"
PROGRAMS = Path(sys.executable).parent
REQUIRED = ("SUPERSET_SECRET_KEY", "SUPERSET_ADMIN_PASSWORD", "DASHBOARD_DATABASE_URL")


def import_dashboard() -> None:
    """Create the user admin and import the bundle, unless they are there, and point it at the results."""
    from superset.app import create_app

    with create_app().app_context():
        # Superset's own modules can be imported only once its application exists.
        from superset import db, security_manager
        from superset.commands.dashboard.importers.v1 import ImportDashboardsCommand
        from superset.models.core import Database
        from superset.utils.core import override_user

        role, password = security_manager.find_role("Admin"), os.environ["SUPERSET_ADMIN_PASSWORD"]
        admin = security_manager.find_user("admin")
        admin = admin or security_manager.add_user("admin", "cardlimits", "admin", "admin@localhost", role, password)
        database = db.session.query(Database).filter_by(database_name="cardlimits").first()
        if database:
            database.set_sqlalchemy_uri(os.environ["DASHBOARD_DATABASE_URL"])
            db.session.commit()
        else:
            with override_user(admin):
                ImportDashboardsCommand(bundle_for(os.environ["DASHBOARD_DATABASE_URL"])).run()


def bundle_for(url: str) -> dict[str, str]:
    """The text of each of the bundle's files, with this database in place of the example."""
    import yaml

    files = {path.relative_to(BUNDLE).as_posix(): path.read_text("utf-8") for path in BUNDLE.rglob("*.yaml")}
    database = yaml.safe_load(files["databases/cardlimits.yaml"]) | {"sqlalchemy_uri": url}
    return files | {"databases/cardlimits.yaml": yaml.safe_dump(database)}


def main() -> None:
    """Refuse to start without every secret, since Superset has no safe defaults for them."""
    if missing := [name for name in REQUIRED if not os.environ.get(name)]:
        sys.exit(f"Superset was not started. Set {', '.join(missing)}; docs/dashboards.md explains each.")
    os.environ["SUPERSET_CONFIG_PATH"] = str(BUNDLE.with_name("superset_config.py"))
    subprocess.run([PROGRAMS / "superset", "db", "upgrade"], check=True)
    subprocess.run([PROGRAMS / "superset", "init"], check=True)
    import_dashboard()
    options = ["--bind", sys.argv[1], "--threads", "8", "--timeout", "120"]
    os.execv(PROGRAMS / "gunicorn", ["gunicorn", *options, "superset.app:create_app()"])


if __name__ == "__main__":
    main()
