"""Peak memory of `monro run` while it writes a large result. Fails above 300 MB."""

import sys

from whole_study import argument_parser, measure, mmgd_study

LIMIT_MEGABYTES = 300


def main() -> int:
    arguments = argument_parser(__doc__).parse_args()
    replications = max(1, round(814 * arguments.scale))
    iterations = round(2_000_000 * arguments.scale)
    workloads = {
        f"64 cells, {replications} replications, n = 10": mmgd_study(64, replications, 10, 1000),
        f"64 runs of {iterations:,} iterations, n = 2": mmgd_study(1, 64, 2, iterations),
    }
    print("| every iteration recorded | file, MB | seconds | peak memory, MB |")
    print("| --- | --- | --- | --- |")
    worst = 0.0
    for name, study in workloads.items():
        run = measure(study, arguments)
        worst = max(worst, run.peak_megabytes)
        print(
            f"| {name} | {run.file_megabytes:,.0f} | {run.seconds:.1f} | {run.peak_megabytes:.0f} |"
        )
    return 0 if worst < LIMIT_MEGABYTES else 1


if __name__ == "__main__":
    sys.exit(main())
