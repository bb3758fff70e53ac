import monro

study = {
    "replications": 100,
    "problem": {"name": "rosenbrock", "x0": 0.0},
    "noise": {"sigma": 1.0},
    "solver": {"name": "mmgd", "theta": [0.9, 0.999], "a": [1e-3, 2e-3, 4e-3]},
    "stop": {"max_iterations": 500},
}
path = monro.run(study, "sweep.h5", force=True)
print(monro.summary(path, sort="median")[["theta", "a", "diverged", "median"]])

runs = monro.open(path, carry_forward=True)
runs.error.median("replication").sel(theta=0.999).plot.line(x="iteration", yscale="log")
