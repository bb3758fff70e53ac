import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def needs(*programs, name=None):
    """The first of these that is installed. Without any the test is skipped, except in CI."""
    for path in filter(None, map(shutil.which, programs)):
        return path
    lacks(name or programs[0])


def lacks(what):
    (pytest.fail if os.environ.get("MONRO_SKIP_NOTHING") else pytest.skip)(f"needs {what}")


class Command:
    """The command under test, run in one folder."""

    def __init__(self, folder):
        self.path = os.path.abspath(os.environ.get("MONRO", ROOT / "build" / "monro"))
        self.folder = folder
        self.started = []

    def __call__(self, *arguments, status=0, **options):
        """Runs to the end and checks the exit status, unless `status` is None."""
        options.setdefault("cwd", self.folder)
        done = subprocess.run(
            [self.path, *map(str, arguments)], capture_output=True, text=True, **options
        )
        assert status is None or done.returncode == status, done.stderr
        return done

    def start(self, *arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        process = subprocess.Popen(
            [self.path, *map(str, arguments)], cwd=self.folder, text=True, **options
        )
        self.started.append(process)
        return process

    def study(self, text, name="study"):
        """Writes NAME.toml and gives its name."""
        (self.folder / f"{name}.toml").write_text(text, encoding="utf-8")
        return f"{name}.toml"

    def result(self, text, *flags, name="study"):
        """Runs a study and gives the path of its result."""
        self("run", self.study(text, name), "--quiet", *flags)
        return self.folder / f"{name}.h5"

    def refusal(self, *arguments, **options):
        """The one line with which bad input is refused."""
        done = self(*arguments, status=2, **options)
        assert done.stdout == ""
        assert len(done.stderr.splitlines()) == 1, done.stderr
        return done.stderr


@pytest.fixture
def monro(tmp_path):
    command = Command(tmp_path)
    yield command
    for process in command.started:
        process.kill()
        process.wait()


@pytest.fixture(params=["plain", "direct", "pages"])
def on_each_write_path(request, monro, monkeypatch):
    """Makes `monro` write in that way, in a folder where it can."""
    monkeypatch.setenv("MONRO_WRITE", request.param)
    with tempfile.TemporaryDirectory(dir="/dev/shm") as in_memory:
        if request.param == "pages":
            monro.folder = Path(in_memory)
        yield request.param


@pytest.fixture(scope="module")
def module_monro(tmp_path_factory):
    """For results that the tests of a module share."""
    return Command(tmp_path_factory.mktemp("results"))
