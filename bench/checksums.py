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
SHARDS = 4
ROUNDS = 5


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


def groups_study(groups: int) -> str:
    solvers = ", ".join(f'{{ name = "sagd", label = "s{i}", a = 1e-3 }}' for i in range(groups))
    return f"""
        replications = 64
        problem = [{{ name = "rosenbrock", x0 = 0 }}]
        noise = {{ sigma = 0.1 }}
        solver = [{solvers}]
        stop = {{ max_iterations = 20 }}
    """


def tasks_for(programs: list[Path], folder: Path) -> dict[str, list[Callable[[], object]]]:
    """Each program reads the files that it has written."""

    def command(index: int, line: str) -> Callable[[], object]:
        words = [os.path.abspath(programs[index]), *line.replace("OWN", f"own{index}").split()]
        return partial(subprocess.run, words, cwd=folder, check=True, capture_output=True)

    shards = [f"OWN-{shard}.h5" for shard in range(SHARDS)]
    for index in range(len(programs)):
        command(index, "run study.toml -q -o OWN.h5")()
        for shard, name in enumerate(shards):
            command(index, f"run study.toml -q --shard {shard}/{SHARDS} -o {name}")()
    lines = {
        "run": "run study.toml -q -o out.h5",
        "reuse": "run study.toml -q -o out.h5 --reuse OWN.h5",
        "merge": f"merge -q -o out.h5 {' '.join(shards)}",
        "summary": "summary OWN.h5",
    }
    return {
        **{name: [command(i, line) for i in range(len(programs))] for name, line in lines.items()},
        "verify": [command(0, "verify OWN.h5")],
        "plain read, from the page cache": [partial(read_plainly, folder / "own0.h5")],
        "plain write and sync": [partial(write_plainly, folder / "own0.h5")],
    }


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--against", type=Path, help="another build, to time in turns with this")
    arguments = parser.parse_args()
    programs = [arguments.monro, *([arguments.against] if arguments.against else [])]
    studies = {
        "3 million short runs": mmgd_study(
            100, round(30_000 * arguments.scale), 2, 100, "trajectory = []"
        ),
        "240 small groups": groups_study(round(240 * arguments.scale)),
        "1 GB of trajectories": mmgd_study(64, round(160 * arguments.scale), 10, 1000),
    }
    for title, study in studies.items():
        seconds = defaultdict(list)
        with tempfile.TemporaryDirectory(dir=arguments.folder) as name:
            folder = Path(name)
            (folder / "study.toml").write_text(study)
            tasks = tasks_for(programs, folder)
            for task in [*tasks] * ROUNDS:
                for work in tasks[task]:
                    (folder / "out.h5").unlink(missing_ok=True)
                    start = time.perf_counter()
                    work()
                    seconds[work].append(time.perf_counter() - start)
        print(f"| {title} | median of {ROUNDS}, s | the other build | ratio |")
        print("| --- | --- | --- | --- |")
        for task, works in tasks.items():
            own, *other = (statistics.median(seconds[work]) for work in works)
            beside = f"{other[0]:.3f} | {own / other[0]:.2f}" if other else " |"
            print(f"| {task} | {own:.3f} | {beside} |", flush=True)


if __name__ == "__main__":
    main()
