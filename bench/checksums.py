"""What writing, checking and copying a result cost, beside a plain read or write of its bytes."""

import os
import statistics
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

from whole_study import argument_parser, mmgd_study

BLOCK = 1 << 22


def read_plainly(path: Path) -> None:
    buffer = bytearray(BLOCK)
    with path.open("rb", buffering=0) as file:
        while file.readinto(buffer):
            pass


def write_plainly(like: Path) -> None:
    block = os.urandom(BLOCK)
    with like.with_name("out.h5").open("wb", buffering=0) as file:
        for _ in range(like.stat().st_size // BLOCK):
            file.write(block)
        os.fsync(file.fileno())


def tasks_for(monro: Path, other: Path | None, folder: Path) -> dict[str, Callable[[], object]]:
    def command(program: Path, line: str) -> Callable[[], object]:
        words = [os.path.abspath(program), *line.split()]
        return partial(subprocess.run, words, cwd=folder, check=True, capture_output=True)

    command(monro, "run study.toml -q")()
    tasks: dict[str, Callable[[], object]] = {
        "plain read, from the page cache": partial(read_plainly, folder / "study.h5"),
        "verify": command(monro, "verify study.h5"),
        "plain write and sync": partial(write_plainly, folder / "study.h5"),
    }
    for line in (
        "run study.toml -q -o out.h5",
        "run study.toml -q -o out.h5 --reuse study.h5",
        "summary study.h5",
    ):
        name = "reuse" if "reuse" in line else line.split()[0]
        tasks[name] = command(monro, line)
        if other:
            tasks[f"{name}, by the other build"] = command(other, line)
    return tasks


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--against", type=Path, help="another build, to time in turns with this")
    arguments = parser.parse_args()
    studies = {
        "1 GB of trajectories": mmgd_study(64, round(160 * arguments.scale), 10, 1000),
        "3 million short runs": mmgd_study(
            100, round(30_000 * arguments.scale), 2, 100, "trajectory = []"
        ),
    }
    for title, study in studies.items():
        seconds = defaultdict(list)
        with tempfile.TemporaryDirectory(dir=arguments.folder) as name:
            folder = Path(name)
            (folder / "study.toml").write_text(study)
            tasks = tasks_for(arguments.monro, arguments.against, folder)
            for task in [*tasks] * 3:
                (folder / "out.h5").unlink(missing_ok=True)
                start = time.perf_counter()
                tasks[task]()
                seconds[task].append(time.perf_counter() - start)
        print(f"| {title} | median of 3, s |\n| --- | --- |")
        for task, times in seconds.items():
            print(f"| {task} | {statistics.median(times):.2f} |")


if __name__ == "__main__":
    main()
