"""The demo's use of a warehouse, which its folder of synthetic extracts marks."""

import shutil
from pathlib import Path

from cardlimits.config.locations import Location, absolute
from cardlimits.console import note
from cardlimits.errors import InputError
from cardlimits.warehouse import ROW_FOLDERS
from cardlimits.warehouse.files import remove
from cardlimits.warehouse.home import Home

DEMO_EXTRACTS = "demo-extracts"


def is_demo(home: Home) -> bool:
    """Whether the demo made this warehouse."""
    return (home.root / DEMO_EXTRACTS).exists()


def keep_demo_apart(home: Home, extracts: Location) -> None:
    """Clear the demo's warehouse when real extracts arrive.

    Synthetic accounts must never mix with real ones. The demo's can be made again, so they give way.
    """
    if is_demo(home) and absolute(extracts) != str(home.root / DEMO_EXTRACTS):
        note(f"{home.root} held the demo's synthetic data, which is cleared to make way for {extracts}.")
        _clear(home)


def claim_for_demo(home: Home) -> Path:
    """Clear a warehouse for the demo, unless it holds real data. Returns the folder for its extracts."""
    demo = home.root / DEMO_EXTRACTS
    with home.writing("demo"):
        with home.run_state() as state:
            in_use = state.loads.live() or state.runs.that_published()
        if in_use and not demo.exists():
            raise InputError(f"{home.root} holds real extracts. Run the demo elsewhere: cardlimits demo --home demo")
        _clear(home)
        demo.mkdir()
    return demo


def _clear(home: Home) -> None:
    """Empty a demo warehouse. Its mark goes last, so that an interrupted clearing is finished next time."""
    for name in ("results.duckdb", "report.html"):
        (home.root / name).unlink(missing_ok=True)
    remove(home.root / "results")
    with home.editing() as state:
        state.clear()
    for folder in (*ROW_FOLDERS, "published"):
        for path in (home.root / folder).iterdir():
            remove(path)
    shutil.rmtree(home.root / DEMO_EXTRACTS, ignore_errors=True)
