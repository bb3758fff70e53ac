import re

import numpy as np
import pytest
from results import overwrite_errors, small_study

LABEL = r"[a_b] 5% & $x^2$ #1 {~} <u>|\ --θ*"


@pytest.fixture
def awkward(monro):
    more = f"[[solver]]\nname = 'sagd'\na = 0.2\nlabel = '{LABEL}'"
    path = monro.result(small_study("a = 0.1", more=more))
    overwrite_errors(path, np.repeat([1.5e-5, np.inf], 8))
    return path


def test_latex_has_rules_escaped_labels_and_mathematical_numbers(monro, awkward):
    lines = monro("compare", awkward, "--format=latex").stdout.splitlines()
    rules = [line for line in lines if line.endswith("rule")]
    assert rules == [r"\toprule", r"\midrule", r"\bottomrule"]
    columns = re.fullmatch(r"\\begin\{tabular\}\{([lr]+)\}", lines[1])[1]
    header, sound, lost = (line.split(" & ") for line in lines if line.endswith(r" \\"))
    assert len(header) == len(sound) == len(lost) == len(columns)
    assert r"ci\_low" in header and r"$1.50\times10^{-5}$" in sound and r"$\infty$" in lost
    assert lost[1] == (
        r"{[}a\_b] 5\% \& \$x\textasciicircum{}2\$ \#1 \{\textasciitilde{}\} "
        r"\textless{}u\textgreater{}\textbar{}\textbackslash{} -{}-$\theta$*"
    )


def test_markdown_keeps_a_label_in_its_cell(monro, awkward):
    lines = monro("compare", awkward, "--format=markdown").stdout.splitlines()[2:]
    rows = [re.split(r"(?<!\\)\|", line)[1:-1] for line in lines]
    assert len(rows) == 4 and len(set(map(len, rows))) == 1
    assert re.sub(r"\\(.)", r"\1", rows[3][1].strip()) == LABEL
    assert not re.search(r"(?<!\\)[<\[*$]", rows[3][1])


def labelled(monro, label):
    more = f"[[solver]]\nname = 'sagd'\na = 0.2\nlabel = '{label}'"
    return monro("compare", monro.result(small_study("a = 0.1", more=more)), "--format=latex")


@pytest.mark.parametrize(
    ("label", "first"), [("θ 随机梯度", "随"), ("Žижек", "и"), ("Wałęsa", "ę"), ("a🙂", "🙂")]
)
def test_latex_names_the_engine_for_labels_that_pdflatex_cannot_set(monro, label, first):
    done = labelled(monro, label)
    advice = f"pdfLaTeX cannot set {first}. Compile with XeLaTeX or LuaLaTeX"
    assert f"\n% {advice}" in done.stdout and f"warning: {advice}" in done.stderr
    assert label[2:] in done.stdout


def test_latex_needs_no_other_engine_for_accents_and_signs(monro):
    done = labelled(monro, "Japundžić – Erdős, ℓ₂ ≤ 2×√ε−1")
    assert r"Japundžić – Erdős, $\ell$$_2$ $\le$ 2×$\surd$$\varepsilon$$-$1" in done.stdout
    assert "pdfLaTeX" not in done.stdout + done.stderr
