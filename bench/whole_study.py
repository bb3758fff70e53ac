"""Runs a study as a user would, and measures it from start to exit."""

import argparse
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Measurement:
    seconds: float
    peak_megabytes: float
    file_megabytes: float


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    default = Path(__file__).resolve().parents[1] / "build" / "monro"
    parser.add_argument("--monro", type=Path, default=default, help="the command to measure")
    parser.add_argument("--folder", type=Path, default=Path(), help="on the disk to write to")
    parser.add_argument("--scale", type=float, default=1, help="below 1 for a quick trial")
    return parser


def mmgd_study(cells: int, replications: int, n: int, iterations: int, record: str = "") -> str:
    a = f"{{ from = 5e-4, to = 2e-3, count = {cells} }}" if cells > 1 else "1e-3"
    return f"""
        replications = {replications}
        problem = [{{ name = "rosenbrock", n = {n}, x0 = 0 }}]
        noise = {{ sigma = 0.1 }}
        solver = [{{ name = "mmgd", a = {a} }}]
        stop = {{ max_iterations = {iterations} }}
        record = {{ {record} }}
    """


def measure(study: str, arguments: argparse.Namespace) -> Measurement:
    with tempfile.TemporaryDirectory(dir=arguments.folder) as name:
        folder = Path(name)
        (folder / "study.toml").write_text(study)
        # GNU time starts small; a child of Python would count Python's memory in its own peak.
        command = ["/usr/bin/time", "-f", "%M", "-o", "peak", os.path.abspath(arguments.monro)]
        start = time.perf_counter()
        subprocess.run([*command, "run", "study.toml"], cwd=folder, check=True, capture_output=True)
        return Measurement(
            seconds=time.perf_counter() - start,
            peak_megabytes=int((folder / "peak").read_text()) * 1024 / 1e6,
            file_megabytes=(folder / "study.h5").stat().st_size / 1e6,
        )
