"""A study around a [noise] table, and the measurements that it records."""

import h5py

# At the minimum of dejong1, where it stays, all that it measures is noise.
LISTENER = "update = 'u = gradient(x); v = value(x); x = x'"
AT_MINIMUM = "name = 'dejong1'\nx0 = [0, 0, 0]"
RECORDED = "trajectory = ['x', 'f', 'measured_f', 'measured_gradient']"


def study(noise, solver=LISTENER, problem=AT_MINIMUM, runs=8, steps=5, record=RECORDED):
    """The keys of [noise] start on line 4."""
    return f"""seed = 29
replications = {runs}
[noise]
{noise}
[[problem]]
label = "p"
{problem}
[stop]
max_iterations = {steps}
[record]
{record}
[[solver]]
label = "s"
{solver}
"""


def recorded(path, *names):
    """By cell, replication and iteration, without the last iterate, where nothing is measured."""
    with h5py.File(path) as file:
        return [file["trajectories/p/s"][name][:, :, :-1] for name in names]


def ends(path):
    """By cell, replication and variable."""
    with h5py.File(path) as file:
        return file["trajectories/p/s/x_final"][:]
