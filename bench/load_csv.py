"""Times a short study on a CSV file of a million rows, and shows that it is in memory once."""

import random
import tempfile
from pathlib import Path

from whole_study import argument_parser, measure

COLUMNS = 20


def write_table(path: Path, rows: int) -> None:
    generator = random.Random(1)
    cells = [f"{generator.gauss(0, 1):.6f}" for _ in range(100_000)]
    with path.open("w") as file:
        file.write("".join(f"x{j}," for j in range(1, COLUMNS)) + "y\n")
        for _ in range(rows):
            file.write(",".join(generator.choices(cells, k=COLUMNS)) + "\n")


def ridge_study(data: Path) -> str:
    return f"""
        replications = 512
        problem = [{{ name = "ridge", data = '{data}', response = "y", lambda = [0.1, 1] }}]
        solver = [{{ name = "sagd" }}]
        stop = {{ max_iterations = 100 }}
        record = {{ trajectory = [] }}
    """


def main() -> None:
    arguments = argument_parser(__doc__).parse_args()
    rows = int(1_000_000 * arguments.scale)
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        data = Path(folder).resolve() / "table.csv"
        write_table(data, rows)
        print(
            f"{rows:,} rows of {COLUMNS} columns: {data.stat().st_size / 1e6:.0f} MB of text, "
            f"{rows * COLUMNS * 8 / 1e6:.0f} MB of numbers"
        )
        result = measure(ridge_study(data), arguments)
    print(
        f"loading, f* for two lambdas and 1,024 short runs on all cores: {result.seconds:.2f} s, "
        f"peak memory {result.peak_megabytes:.0f} MB"
    )


if __name__ == "__main__":
    main()
