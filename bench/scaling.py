"""Time and peak memory of `monro run` as the runs, and then the cells, grow a hundredfold."""

from whole_study import argument_parser, measure, mmgd_study

ITERATIONS = 100


def main() -> None:
    arguments = argument_parser(__doc__).parse_args()

    def scaled(count: int) -> int:
        return max(1, round(count * float(arguments.scale)))

    sizes = [(100, scaled(replications)) for replications in (1_000, 10_000, 100_000)]
    sizes += [(scaled(cells), 64) for cells in (1_000, 10_000, 100_000)]
    print(f"mmgd on rosenbrock, n = 2, {ITERATIONS} iterations, no trajectories\n")
    print("| cells | runs | seconds | µs per run | peak memory, MB | file, MB |")
    print("| --- | --- | --- | --- | --- | --- |")
    for cells, replications in sizes:
        run = measure(mmgd_study(cells, replications, 2, ITERATIONS, "trajectory = []"), arguments)
        runs = cells * replications
        print(
            f"| {cells:,} | {runs:,} | {run.seconds:.2f} | {1e6 * run.seconds / runs:.2f} "
            f"| {run.peak_megabytes:.0f} | {run.file_megabytes:,.0f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
