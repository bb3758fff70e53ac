import os
import subprocess

import h5py
import pytest
from conftest import needs

STUDY = """
replications = 200
problem = [{ name = "rosenbrock", n = [2, 4], x0 = 0 }]
noise = { sigma = 1 }
solver = [{ name = "mmgd", a = [0.002, 0.2] }]
stop = { max_iterations = 100, tolerance = 0.3 }
"""
SHARDS = [f"study.shard-{index}-of-3.h5" for index in range(3)]


def environment(**variables):
    launchers = ("SLURM_", "OMPI_", "PMI_", "ENVIRONMENT")
    kept = {name: value for name, value in os.environ.items() if not name.startswith(launchers)}
    return kept | {name: str(value) for name, value in variables.items()}


def array(task, first, last, count, step=1):
    names = ("ID", "MIN", "MAX", "COUNT", "STEP")
    values = (task, first, last, count, step)
    return {f"SLURM_ARRAY_TASK_{name}": value for name, value in zip(names, values, strict=True)}


BATCH_SCRIPT = {"ENVIRONMENT": "BATCH", "SLURM_PROCID": 0, "SLURM_NTASKS": 4}
# As Slurm 22.05 starts a script that was submitted from inside `srun -n 4`.
FROM_A_STEP = BATCH_SCRIPT | {
    "SLURM_GTIDS": 0,
    "SLURM_JOB_NUM_NODES": 1,
    "SLURM_STEP_NUM_TASKS": 4,
    "SLURM_STEP_TASKS_PER_NODE": 4,
}


@pytest.fixture
def split(monro):
    """The command, in a folder with a whole result and three shards."""
    monro.result(STUDY)
    for index in range(3):
        monro("run", "study.toml", "--shard", f"{index}/3")
    return monro


def test_shards_are_even_and_merge_into_the_single_run(split):
    whole = split.folder / "study.h5"
    ranges = [(0, 66), (66, 133), (133, 200)]
    for name, (first, end) in zip(SHARDS, ranges, strict=True):
        assert (split.folder / name).stat().st_size < 0.35 * whole.stat().st_size
        with h5py.File(split.folder / name) as shard, h5py.File(whole) as file:
            assert list(shard["runs/replication"]) == list(range(first, end))
            assert (shard["runs/f"][:] == file["runs/f"][:, first:end]).all()
    split("merge", *reversed(SHARDS), "-o", "merged.h5")
    assert (split.folder / "merged.h5").read_bytes() == whole.read_bytes()


def test_merge_refuses_shards_that_do_not_make_one_study(split):
    def refusal(*shards):
        return split.refusal("merge", *shards, "-o", "merged.h5")

    assert "shard 1 of 3 is missing" in refusal(SHARDS[0], SHARDS[2])
    assert "shards 0, 2 of 3 are missing" in refusal(SHARDS[1])
    assert "shards 1-2 of 3 are missing" in refusal(SHARDS[0])
    assert "shard 2 of 3 is given twice" in refusal(*SHARDS, SHARDS[2])
    assert "number of shards is 3 there and 1 here" in refusal(*SHARDS, "study.h5")
    split("run", "study.toml", "--shard", "2/3", "--set", "noise.sigma=2", "-o", "other.h5")
    assert "other.h5 does not belong" in refusal(*SHARDS[:2], "other.h5")
    assert "--force" in split.refusal("merge", *SHARDS, "-o", "study.h5")
    assert "change this input" in split.refusal("merge", *SHARDS, "-o", SHARDS[0], "--force")
    with h5py.File(split.folder / SHARDS[1], "r+") as shard:
        shard["runs/status"][0, :2] = 0
    assert "shard 1 is unfinished, with 2 pending runs" in refusal(*SHARDS)
    assert list(split.folder.glob("merged*")) == []


def test_partial_file_of_another_shard_is_not_resumed(split):
    (split.folder / SHARDS[0]).rename(split.folder / "r.h5.partial")
    message = split.refusal("run", "study.toml", "--shard", "1/3", "-o", "r.h5")
    assert "the shard is 0/3 there and 1/3 here" in message


@pytest.mark.parametrize(
    ("variables", "shard"),
    [
        (array(2, 0, 3, 4) | BATCH_SCRIPT, "2-of-4"),
        (array(5, 1, 9, 5, step=2), "2-of-5"),
        (BATCH_SCRIPT | {"SLURM_PROCID": 1, "SLURM_STEP_NUM_TASKS": 2}, "1-of-2"),
        (array(2, 0, 3, 4) | {"SLURM_PROCID": 1, "SLURM_STEP_NUM_TASKS": 2}, "5-of-8"),
        (array(2, 0, 3, 4) | FROM_A_STEP, "2-of-4"),
        (array(2, 0, 3, 4) | FROM_A_STEP | {"PMI_RANK": 0, "PMI_SIZE": 4, "PMI_FD": 11}, "2-of-4"),
        (array(2, 0, 3, 4) | FROM_A_STEP | {"SLURM_GTIDS": "0,1,2,3"}, "8-of-16"),
        (FROM_A_STEP | {"SLURM_JOB_NUM_NODES": 4, "SLURM_STEP_TASKS_PER_NODE": "1(x4)"}, "0-of-4"),
        ({"PMI_RANK": 1, "PMI_SIZE": 6}, "1-of-6"),
        (
            {"OMPI_COMM_WORLD_RANK": 6, "OMPI_COMM_WORLD_SIZE": 7}
            | {"SLURM_PROCID": 1, "SLURM_STEP_NUM_TASKS": 2},
            "6-of-7",
        ),
    ],
)
def test_auto_takes_the_rank_from_the_launcher(monro, variables, shard):
    monro("run", monro.study(STUDY), "--shard", "auto", "-o", "r.h5", env=environment(**variables))
    assert [path.name for path in monro.folder.glob("r.*")] == [f"r.shard-{shard}.h5"]


@pytest.mark.parametrize(("step", "shard"), [("batch", "2-of-4"), ("0", "8-of-16")])
def test_auto_asks_the_process_that_slurm_started_where_variables_cannot_tell(monro, step, shard):
    one_task_a_node = {"SLURM_JOB_NUM_NODES": 4, "SLURM_STEP_TASKS_PER_NODE": "1(x4)"}
    task = f"SLURM_TASK_PID=$$ {monro.path} run {monro.study(STUDY)} --shard auto -o r.h5"
    subprocess.run(
        [f"slurmstepd: [7.{step}]", "-c", f"sh -c '{task}'; exit $?"],
        executable="bash",
        cwd=monro.folder,
        env=environment(**array(2, 0, 3, 4) | FROM_A_STEP | one_task_a_node),
        check=True,
    )
    assert [path.name for path in monro.folder.glob("r.*")] == [f"r.shard-{shard}.h5"]


@pytest.mark.parametrize(
    ("variables", "cause"),
    [
        ({}, "found no rank"),
        (BATCH_SCRIPT, "found no rank"),
        (FROM_A_STEP, "found no rank"),
        (array(3, 1, 7, 3), "one even range"),
        ({"PMI_RANK": 6, "PMI_SIZE": 6}, "PMI_RANK is 6"),
        ({"PMI_RANK": "x", "PMI_SIZE": 6}, "PMI_RANK is 'x'"),
    ],
)
def test_auto_does_not_guess(monro, variables, cause):
    study = monro.study(STUDY)
    assert cause in monro.refusal("run", study, "--shard", "auto", env=environment(**variables))


def test_mpirun_gives_three_shards_and_can_be_started_again(monro):
    needs("mpirun", name="Open MPI")
    whole = monro.result(STUDY)
    mpirun = ["mpirun", "-n", "3", "--oversubscribe", "--allow-run-as-root", "--bind-to", "none"]
    # Open MPI 4 can be held to loopback; 5 refuses to start that way.
    if ") 4." in subprocess.check_output(["mpirun", "--version", "--allow-run-as-root"], text=True):
        mpirun += ["--mca", "oob_tcp_if_include", "lo"]
    command = [*mpirun, monro.path, "run", "study.toml", "--shard", "auto"]
    subprocess.run(command, cwd=monro.folder, env=environment(), check=True)
    (monro.folder / SHARDS[1]).unlink()
    subprocess.run(command, cwd=monro.folder, env=environment(), check=True)
    monro("merge", *SHARDS, "-o", "merged.h5")
    assert (monro.folder / "merged.h5").read_bytes() == whole.read_bytes()
