from pathlib import Path

QUICKSTART = Path(__file__).resolve().parents[2] / "studies" / "quickstart.toml"


def test_init_writes_the_quickstart(monro):
    monro("init")
    assert (monro.folder / "quickstart.toml").read_bytes() == QUICKSTART.read_bytes()


def test_init_replaces_no_file(monro):
    name = monro.study("mine")
    assert "exists" in monro.refusal("init", name)
    assert (monro.folder / name).read_text() == "mine"
    assert "No such file" in monro.refusal("init", "nowhere/study.toml")
