"""Times a short study on a million rows as CSV, LIBSVM and gzip, and shows its peak memory."""

import gzip
import random
import shutil
import tempfile
from pathlib import Path

from whole_study import argument_parser, measure

COLUMNS = 20
ROUNDS = 2


def write_tables(folder: Path, rows: int) -> list[Path]:
    generator = random.Random(1)
    cells = [f"{generator.gauss(0, 1):.6f}" for _ in range(100_000)]
    sparse_row = " ".join([f"{{{COLUMNS - 1}}}", *(f"{j + 1}:{{{j}}}" for j in range(COLUMNS - 1))])
    csv, libsvm, packed = (folder / f"table.{end}" for end in ("csv", "libsvm", "csv.gz"))
    with csv.open("w") as dense, libsvm.open("w") as sparse:
        dense.write("".join(f"x{j}," for j in range(1, COLUMNS)) + "y\n")
        for _ in range(rows):
            row = generator.choices(cells, k=COLUMNS)
            dense.write(",".join(row) + "\n")
            sparse.write(sparse_row.format(*row) + "\n")
    with csv.open("rb") as source, gzip.open(packed, "wb", compresslevel=1) as target:
        shutil.copyfileobj(source, target)
    return [csv, libsvm, packed]


def ridge_study(data: Path) -> str:
    response = "" if data.suffix == ".libsvm" else 'response = "y",'
    return f"""
        replications = 512
        problem = [{{ name = "ridge", data = '{data}', {response} lambda = [0.1, 1] }}]
        solver = [{{ name = "sagd" }}]
        stop = {{ max_iterations = 100 }}
        record = {{ trajectory = [] }}
    """


def main() -> None:
    arguments = argument_parser(__doc__).parse_args()
    rows = int(1_000_000 * arguments.scale)
    print(f"{rows:,} rows of {COLUMNS} columns: {rows * COLUMNS * 8 / 1e6:.0f} MB of numbers")
    print("loading, f* for two lambdas and 1,024 short runs on all cores:")
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        files = write_tables(Path(folder).resolve(), rows)
        rounds = [[measure(ridge_study(data), arguments) for data in files] for _ in range(ROUNDS)]
        best = [min(results, key=lambda one: one.seconds) for results in zip(*rounds, strict=True)]
        for data, result in zip(files, best, strict=True):
            print(
                f"  {data.name:13} {data.stat().st_size / 1e6:4.0f} MB: {result.seconds:.2f} s, "
                f"{result.seconds / best[0].seconds:.2f} of the CSV's time, "
                f"peak memory {result.peak_megabytes:.0f} MB"
            )


if __name__ == "__main__":
    main()
