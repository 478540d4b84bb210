"""The stored results: a CSV file for each table, under comment lines that say how it was made.

Rates are in per cent.
"""

import json
import os
import platform
import re
from dataclasses import asdict, dataclass, fields
from importlib.metadata import version
from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Record:
    """The origin of a table. Outside a git repository, `commit` and `dirty` are None."""

    commit: str | None
    dirty: bool | None
    options: dict
    machine: str


def this_machine():
    """Name the processor, and the versions of Python and the numerical libraries."""
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.machine()
    libraries = (f"{name} {version(name)}" for name in ("NumPy", "SciPy", "statsmodels"))
    python = f"Python {platform.python_version()}"
    return ", ".join([f"{os.cpu_count()} cores of {processor}", python, *libraries])


N_COMMENTS = len(fields(Record))


def path(name):
    return FOLDER / f"{name}.csv"


def write(name, table, record):
    comments = "".join(f"# {key}: {json.dumps(value)}\n" for key, value in asdict(record).items())
    rows = table.round(6).to_csv(index=False, lineterminator="\n")
    path(name).write_text(comments + rows, "utf-8")


def read(name):
    # A row may be labelled "null" or "NA", so only an empty cell is missing.
    return pd.read_csv(path(name), skiprows=N_COMMENTS, keep_default_na=False, na_values=[""])


def read_record(name):
    lines = path(name).read_text("utf-8").splitlines()[:N_COMMENTS]
    pairs = (line.removeprefix("# ").split(": ", 1) for line in lines)
    return Record(**{key: json.loads(value) for key, value in pairs})
