"""Keeps what a release offers in tests/released: released.py COMMIT PROGRAM CONTRACT_TEST"""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
from conftest import ROOT, Command

RELEASES = sorted(path.parent for path in ROOT.glob("tests/released/*/results"))
SOURCES = ["include", "studies/*.toml", "examples/cpp", "examples/formula", "examples/python"]

# The last gain ends far above the start, but finite.
SOUND = """seed = 5
replications = 6
problem = [{ name = "hilbert", n = 2, x0 = 1, lower = [0.5, -1e100] }]
noise = { sigma = 0.1 }
stop = { max_iterations = 20 }
record = { every = 5 }

[[solver]]
name = "sagd"
a = [0.3, 1, 1e3]
A = [0, 10]
"""
MIXED = SOUND + '\n[[solver]]\nname = "sadd"\na = [0.3, 1]\n'
SAMPLED = """replications = 4
problem = [{ name = "aluffi_pentini" }]
solver = [{ name = "saa", N = 20 }]
stop = { max_iterations = 4 }
"""
STUDIES = {"sound": SOUND, "mixed": MIXED, "sampled": SAMPLED}

COMMANDS = [
    "summary mixed.h5",
    "summary mixed.h5 --of f --quantiles 0.1,0.9",
    "curves mixed.h5",
    "curves mixed.h5 --against evaluations",
    "curves mixed.h5 --covariance",
    "compare mixed.h5",
    "compare mixed.h5 --by solver --statistic mean",
    "compare mixed.h5 --statistic geometric --against solver=sadd",
    "profile mixed.h5",
    "profile mixed.h5 --kind data",
    "sensitivity mixed.h5",
    "sensitivity mixed.h5 --effects",
    "export mixed.h5",
    "export mixed.h5 --trajectories",
    "replay mixed.h5 --cell 0 --replication 1",
    "gap sampled.h5 --samples 100",
]
SHORT = ["--set", "replications=2", "--set", "stop.max_iterations=12"]


def header(monro, command):
    return monro(*command.split(), "--format", "csv").stdout.splitlines()[0]


def counts(monro, study):
    """Of cells and runs, as "3 cells, 30 runs"."""
    return ", ".join(monro("run", study, "--dry-run").stdout.split(", ")[:2])


def revisions(file, cell):
    lines = file["provenance/identity"].asstr()[cell].splitlines()
    return [line for line in lines if line.startswith("revision.")]


def group_of(file, cell):
    labels = [file["runs"][kind].asstr()[cell] for kind in ("problem", "solver")]
    return file["trajectories"][labels[0]][labels[1]]


def digest(file, cell, datasets):
    group = group_of(file, cell)
    identity = file["provenance/identity"][cell].replace(b"stop.blow_up=inf\n", b"")
    parts = [file["runs"][name][cell] for name in datasets["runs"]]
    parts += [group[name][cell - group["cell"][0]] for name in datasets["trajectories"]]
    return hashlib.sha256(identity + b"".join(map(np.ndarray.tobytes, parts))).hexdigest()[:12]


def shortening(study):
    """The variants are short as they are."""
    return [] if study.parent.name == "variants" else SHORT


def describe_study(monro, study):
    monro("run", study, *shortening(study), "-o", "short.h5", "--force", "--quiet")
    with h5py.File(monro.folder / "short.h5") as file:
        datasets = {
            kind: [name for name, dataset in group.items() if dataset.ndim > 1]
            for kind, group in [("runs", file["runs"]), ("trajectories", group_of(file, 0))]
        }
        most = 30 if shortening(study) else None
        cells = np.random.default_rng(0).permutation(len(file["runs/cell"]))[:most].tolist()
        digests = {
            cell: "\n".join([digest(file, cell, datasets), *revisions(file, cell)])
            for cell in sorted(cells)
        }
    return {"counts": counts(monro, study), "datasets": datasets, "cells": digests}


def write_results(monro, folder):
    for name, text in STUDIES.items():
        monro.result(text, name=name)
    for name in ("sound", "mixed"):
        for shard in ("0/2", "1/2"):
            monro("run", f"{name}.toml", "--shard", shard)
    # What a power cut leaves: some statuses were never written.
    partial = shutil.copy(monro.folder / "mixed.h5", monro.folder / "unfinished.h5.partial")
    with h5py.File(partial, "r+") as file:
        file["runs/status"][:, 4:] = 0
        file["runs/f"][:, 4:] = -1
        if "checksums" in file:
            file["checksums/seal"][()] = 0
    folder.mkdir()
    for path in monro.folder.glob("*.h5*"):
        shutil.copy(path, folder)


def write_variants(contract_test, folder):
    folder.mkdir()
    environment = {**os.environ, "MONRO_WRITE_PINNED_STUDIES": str(folder)}
    subprocess.run([contract_test, "the studies that a release pins*"], env=environment, check=True)


def freeze(commit, program, contract_test, scratch):
    release = ROOT / "tests" / "released" / commit
    release.mkdir()
    archive = subprocess.check_output(["git", "archive", commit, *SOURCES], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=release, check=True)
    monro = Command(scratch)
    monro.path = Path(program).resolve()
    write_results(monro, release / "results")
    columns = {command: header(monro, command) for command in COMMANDS}
    write_variants(contract_test, release / "variants")
    folders = ["examples/formula", "studies", "variants"]
    paths = [path for folder in folders for path in sorted(release.glob(f"{folder}/*.toml"))]
    paths = [path for path in paths if "monro tune" not in path.read_text()]
    studies = {str(path.relative_to(release)): describe_study(monro, path) for path in paths}
    for name, content in [("columns", columns), ("studies", studies)]:
        (release / f"{name}.json").write_text(json.dumps(content, indent=1) + "\n")


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory(prefix="monro-") as name:
        freeze(*sys.argv[1:], Path(name))
