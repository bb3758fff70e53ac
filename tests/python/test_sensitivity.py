import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from results import frame, overwrite_errors, read_group, small_study
from scipy import stats

GRID = "a = [0.1, 0.2]\nA = [0, 10]\nalpha = [0.6, 0.7, 0.8]"


@pytest.fixture
def known(monro):
    """log10(error) = 2u + v + uv for a and A at -1 and 1: variances 4, 1 and 1."""
    path = monro.result(small_study(GRID, 4))
    runs = read_group(path)
    u, v = np.where(runs["a"] > 0.1, 1, -1), np.where(runs["A"] > 0, 1, -1)
    overwrite_errors(path, np.repeat(10.0 ** (2 * u + v + u * v), 4))
    return path


def test_known_indices_and_effects_come_out_on_the_log_scale(monro, known):
    table = frame(monro, "sensitivity", known)
    assert list(table.option[:2]) == ["a", "A"]
    assert set(table.scale) == {"log"}
    assert_allclose(table.first_order, [4 / 6, 1 / 6, 0, 0], atol=1e-12)
    assert_allclose(table.total, [5 / 6, 2 / 6, 0, 0], atol=1e-12)
    assert "scale=log" in monro("sensitivity", known).stdout

    effects = frame(monro, "sensitivity", known, "--effects")
    assert_allclose(effects.effect, [-2, 2, -1, 1, 0, 0, 0], atol=1e-12)
    fixed = frame(monro, "sensitivity", known, "--where", "A=10").set_index("option")
    assert fixed.first_order["a"] == pytest.approx(1)
    assert "A" not in fixed.index


def test_lost_runs_bring_the_rank_scale(monro):
    path = monro.result(small_study(GRID, 20))
    runs = read_group(path)
    errors = runs["error"]
    errors[3, :7] = np.inf
    overwrite_errors(path, errors)
    ranks = (stats.rankdata(errors).reshape(errors.shape) - 0.5) / errors.size
    table = frame(monro, "sensitivity", path, "--effects").query("option == 'alpha'")
    assert set(table.scale) == {"rank"}
    assert table.diverged.sum() == 7
    for row in table.itertuples():
        by_replication = ranks[runs["alpha"] == row.value].mean(axis=0) - ranks.mean(axis=0)
        assert_allclose(row.effect, by_replication.mean())
        interval = stats.ttest_1samp(by_replication, 0).confidence_interval()
        assert_allclose([row.ci_low, row.ci_high], interval)

    noise = frame(monro, "sensitivity", path).set_index("option").total["(noise)"]
    within = ranks.var(axis=1, ddof=1).mean()
    assert noise == pytest.approx(within / (ranks.var() + ranks.mean(axis=0).var(ddof=1) / 20))
    assert "count as the worst" in monro("sensitivity", path, "--scale", "log").stderr


def test_a_statistic_is_split_up_in_place_of_the_runs(monro):
    """a moves the runs, and A spreads them."""
    path = monro.result(small_study(GRID, 400))
    runs = read_group(path)
    noise = np.random.default_rng(1).uniform(-1, 1, (12, 400))
    errors = 1000 * runs["a"][:, None] + (1 + runs["A"][:, None] * 0.9) * noise
    overwrite_errors(path, errors)
    for statistic, option in [("q90", "a"), ("variance", "A"), ("iqr", "A")]:
        table = frame(monro, "sensitivity", path, "--statistic", statistic)
        assert (table.option[0], table.statistic[0]) == (option, statistic)
        assert table.first_low[0] > 0.9
    effects = frame(monro, "sensitivity", path, "--statistic=variance", "--effects")
    logs = np.log10(errors.var(axis=1, ddof=1))
    expected = [logs[runs["A"] == value].mean() - logs.mean() for value in (0, 10)]
    assert_allclose(effects.query("option == 'A'").effect, expected)


def test_zipped_options_are_one_factor(monro):
    path = monro.result(small_study(GRID + '\nzip = ["a", "A"]'))
    assert set(frame(monro, "sensitivity", path).option) == {"a, A", "alpha", "(noise)"}


def test_an_option_of_one_swept_part_has_an_index(monro):
    study = small_study('step = ["harmonic", "min_max"]\ntheta = [0.75, 0.9]\na = 0.1')
    path = monro.result(study.replace("sagd", "sa"))
    assert set(frame(monro, "sensitivity", path).option) == {"step", "theta", "(noise)"}


def test_a_grid_with_holes_is_refused(monro):
    path = monro.result(small_study(GRID))
    assert "full grid" in monro.refusal("sensitivity", path, "--where", "cell!=3")
    both = monro.result(
        small_study(GRID, more='[[solver]]\nname = "sgd"\na = [0.1, 0.2]'), name="b"
    )
    done = monro("sensitivity", both, "--where", "cell!=3")
    assert "sagd: left out" in done.stderr and "solver=sgd" in done.stdout


@pytest.mark.parametrize(
    "lists",
    [
        'a = ["0.01*(1+A)^alpha", "0.05*(1+A)^alpha", 0.1]\nA = [1, 10]\nalpha = [0.6, 0.8]',
        'a = ["0.01*A", "0.02*A", "0.03*A"]\nA = ["10*alpha", "5*alpha"]\nalpha = [0.6, 0.8]',
    ],
)
def test_a_list_of_formulas_is_a_factor(monro, lists):
    path = monro.result(small_study(lists, 20))
    logs = np.log10(read_group(path)["error"]).mean(axis=1).reshape(3, 2, 2)
    effects = frame(monro, "sensitivity", path, "--effects")
    means = [logs.mean(axis=(1, 2)), logs.mean(axis=(0, 2)), logs.mean(axis=(0, 1))]
    assert_allclose(effects.effect, np.concatenate(means) - logs.mean())
    assert effects.value[0] in lists and "*" in effects.value[0]
    some = frame(monro, "sensitivity", path, "--effects", "--where=alpha=0.8").query("option=='a'")
    assert_allclose(some.effect, logs[..., 1].mean(axis=1) - logs[..., 1].mean())


@pytest.mark.parametrize("flags", [[], ["--statistic=q90"], ["--statistic=sd"], ["--of=2*f"]])
def test_a_constant_in_f_changes_no_index(monro, flags):
    problem = 'formula = "x1^2 + k"\nparameters = { k = [0, 100, -100] }\nx0 = [1.0]'
    path = monro.result(small_study(GRID, 20, problem))
    first, *others = (
        frame(monro, "sensitivity", path, f"--where=problem_k={k}", *flags) for k in (0, 100, -100)
    )
    for other in others:
        assert_frame_equal(other, first, atol=1e-8)


def test_the_result_of_a_field_is_called_its_squared_residual(monro):
    path = monro.result(small_study(GRID, problem='field = "[x2, -x1]"\nx0 = [1.0, 1.0]'))
    for command in ["sensitivity", "compare"]:
        assert "final squared residual" in monro(command, path).stderr
