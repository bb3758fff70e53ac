"""Damaged and copied results."""

import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr

import monro

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_verify_names_a_damaged_run_and_open_warns(study):
    path = monro.run(study)
    assert monro.verify(path).empty
    with h5py.File(path, "r+") as file:
        file["runs/f"][4, 9] = 0
    assert monro.verify(path)[["cell", "replication"]].values.tolist() == [[4, 9]]
    with pytest.warns(UserWarning, match="the results of 1 run"):
        monro.open(path)


@pytest.mark.parametrize("size", [1, 512])
def test_damage_raises_input_error_or_nothing(study, size):
    """Half of it falls among the strings, where h5py would crash or hang."""
    sound = monro.run(study | {"replications": 2, "record": {"points": 3}}).read_bytes()
    heap, random, refused = sound.index(b"GCOL"), np.random.default_rng(size), 0
    for trial in range(40):
        data = np.frombuffer(sound, np.uint8).copy()
        at = heap + random.integers(4096) if trial % 2 else random.integers(len(data))
        data[at : at + size] = data[at] ^ (1 << random.integers(8)) if size == 1 else 0
        data.tofile(f"{trial}.h5")
        for read in (monro.summary, monro.verify, lambda path: monro.open(path).load()):
            try:
                read(f"{trial}.h5")
            except monro.InputError as error:
                assert "\n" not in str(error)
                refused += 1
    assert refused > 20


def test_a_message_may_quote_bytes_that_are_no_text(study):
    path = monro.run(study)
    path.write_bytes(
        path.read_bytes()
        .replace(b"theta a\0", b"th\xe5ta a\0")
        .replace(b"a theta\0", b"a th\xe5ta\0")
    )
    with pytest.raises(monro.InputError, match="it has no /runs/th"):
        monro.summary(path)


def test_an_annotated_pick_of_replications_opens(study):
    path = monro.run(study)
    xr.open_datatree(path).isel(replication=slice(0, None, 2)).to_netcdf("half.h5")
    with h5py.File("half.h5", "r+") as file:
        for group in ("runs/notes", "trajectories/rosenbrock/mmgd/step_size"):
            file.create_group(group)
    expected = monro.open(path).x.sel(replication=range(0, 70, 2))
    xr.testing.assert_equal(monro.open("half.h5").x, expected)
    assert monro.verify("half.h5").empty


def test_closed_streams_put_no_text_into_the_result(study):
    study["solver"]["alpha"] = 0.4  # which warns
    script = f"import monro, os; os.closerange(0, 3); monro.run({study}, 'closed.h5')"
    subprocess.run([sys.executable, "-c", script], check=True)
    assert Path("closed.h5").read_bytes() == monro.run(study).read_bytes()
