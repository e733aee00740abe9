import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mpbandit_gym import benchmark
from mpbandit_gym.agents import make_agent
from mpbandit_gym.agents.kernels import tracking
from mpbandit_gym.agents.kernels.random import uniform
from mpbandit_gym.agents.zoo import ZOO
from tests.agents.literal_auto import LiteralAuto


def auto(K, m, seed=0):
    return make_agent("auto", n_arms=K, n_plays=m, seed=seed)


# Each game maps (rng, round, base means, heat) to gains, and must wake one part of the agent.
GAMES = {
    "jumps": (
        lambda rng, t, base, heat: (
            1.0 * (rng.random(base.size) < np.roll(base, t // 150 * base.size // 2))
        ),
        lambda model: model.jumps > 0.5,
    ),
    "drift": (
        lambda rng, t, base, heat: 0.5 + 0.4 * np.sin(t / 30 + 7 * base) + 0.05 * rng.random(),
        lambda model: model.restlessness > 0.1,
    ),
    "alternation": (
        lambda rng, t, base, heat: 0.8 * ((t + np.arange(base.size)) % 2) + 0.2 * base,
        lambda model: model.restlessness < -0.01,
    ),
    "level": (
        lambda rng, t, base, heat: 0.7 * (t // 20 % 2) + 0.2 * base + 0.1 * rng.random(base.size),
        lambda model: model.trust > 0.3,
    ),
    "fatigue": (
        lambda rng, t, base, heat: (0.9 + 0.1 * rng.random(base.size)) * (1 - heat),
        lambda model: model.fatigue().sum() > 0.1,
    ),
}


@pytest.mark.parametrize("game", GAMES)
@pytest.mark.parametrize(("K", "m"), [(6, 3), (4, 1), (20, 7)])
def test_it_plays_the_largest_indices_of_its_description(game, K, m):
    gains_of, is_awake = GAMES[game]
    agent, model, rng = auto(K, m), LiteralAuto(K, m), np.random.default_rng(0)
    base, heat, woke = np.linspace(0.1, 0.9, K), np.zeros(K), False
    for t in range(500):
        stream = agent._rng.copy()
        index = np.array([model.index(arm, uniform(stream)) for arm in model.arms])
        arms = agent.act()
        np.testing.assert_allclose(agent._state.scratch_index, index, atol=1e-4)  # in float32
        assert index[arms].min() >= np.delete(index, arms).max() - 2e-4
        gains = gains_of(rng, t, base, heat)[arms]
        agent.observe(arms, gains)
        model.observe(arms, gains)
        heat += (np.isin(np.arange(K), arms) - heat) / 10
        woke |= is_awake(model)
    assert woke


@given(st.lists(st.booleans(), min_size=1, max_size=50))
def test_on_coin_flips_a_belief_is_the_beta_posterior(flips):
    belief = tracking.drifted(0.5, np.inf, 0.0, 1.0)
    prior = belief
    for flip in flips:
        belief = tracking.updated(belief, float(flip))
    half = tracking.PRIOR_PLAYS / 2
    beta = stats.beta(half + sum(flips), half + len(flips) - sum(flips))
    assert (belief.mean, tracking.variance(belief, 1.0)) == pytest.approx(beta.stats())
    assert tracking.likelihood_ratio(1.0, prior, belief, 1.0) == pytest.approx(0.5 / beta.mean())


@given(st.data())
def test_any_repeated_pattern_leaves_the_plays_legal_and_the_indices_finite(data):
    K = data.draw(st.integers(2, 20))
    m = data.draw(st.integers(1, K - 1))
    gain = st.sampled_from([0, 5e-324, 1e-9, 0.5, 1 - 1e-16, 1]) | st.floats(0, 1)
    rows = data.draw(st.lists(st.lists(gain, min_size=K, max_size=K), min_size=1, max_size=4))
    stretch = data.draw(st.sampled_from([1, 7, 3000]))
    agent = auto(K, m)
    agent.rounds_played = data.draw(st.sampled_from([0, 10**9]))
    plays = agent.play(np.array(rows, dtype=float)[np.arange(12_000) // stretch % len(rows)])
    assert (np.diff(plays, axis=1) > 0).all()
    assert np.isfinite(agent._state.scratch_index).all()
    assert not any(np.isnan(array).any() for array in agent._state)


@pytest.mark.parametrize("gain", [0, 0.5, 1])
def test_nothing_decays_into_slow_subnormal_numbers(gain):
    agent = auto(3, 2)
    agent.play(np.random.default_rng(0).random((100, 3)))
    agent.play(np.tile([gain, gain, 0], (10**6, 1)))
    for array in agent._state:
        assert (np.abs(array[array != 0]) >= np.finfo(array.dtype).tiny).all()


def test_acting_again_changes_nothing_that_was_learned():
    agent = auto(8, 3)
    agent.play(np.random.default_rng(0).random((200, 8)))
    before = copy.deepcopy(agent._state)
    assert len({tuple(agent.act()) for _ in range(50)}) > 1
    for name in set(before._fields) - {"scratch", "scratch_index"}:
        assert np.array_equal(getattr(before, name), getattr(agent._state, name))


def test_it_ignores_the_horizon_and_the_segment_count():
    table = np.random.default_rng(0).random((300, 8))
    told = make_agent("auto", n_arms=8, n_plays=3, horizon=50, n_segments=7, seed=0)
    assert np.array_equal(told.play(table), auto(8, 3).play(table))
    assert told.parameters == {}


def test_the_scale_of_steady_gains_hardly_matters():
    rng = np.random.default_rng(0)
    table = np.linspace(0, 1, 10) + 0.2 * rng.normal(size=(5000, 10))
    for scale in 0.1, 0.003:
        assert (auto(10, 3).play(0.5 + scale * table)[1000:] >= 7).mean() > 0.9


def test_a_common_level_is_not_taken_for_change():
    rng = np.random.default_rng(0)
    means = 0.05 + 0.6 * (np.arange(10_000)[:, None] // 20 % 2) + 0.3 * (np.arange(10) < 5)
    assert (auto(10, 5).play(1.0 * (rng.random(means.shape) < means)) < 5).mean() > 0.97


def against_exp3msp(scenario, metric, runs):
    results = benchmark([scenario], ["auto", "exp3msp"], runs=runs, seed=7, workers=1)
    ours, theirs = (
        np.mean([record[metric] for record in results.to_records() if record["agent"] == agent])
        for agent in ("auto", "exp3msp")
    )
    return ours / theirs


@pytest.mark.parametrize(
    ("name", "arguments", "share"),
    [
        ("Switching", {}, 0.04),
        ("RandomSegment", {}, 0.05),
        ("RandomSegment", {"n_segments": 30}, 0.10),
        ("Shift", {}, 0.15),
        ("Sleeper", {}, 0.50),
    ],
)
def test_its_regret_is_a_small_share_of_exp3msps(name, arguments, share):
    scenario = {"id": f"MPBandit-{name}-v0", **arguments}
    assert against_exp3msp(scenario, "regret_switching", runs=10) <= share


@pytest.mark.parametrize(
    ("file", "timeout", "share"),
    [("univ_latencies_clipped.csv", 490, 0.15), ("seattle_node0_ms.csv", 1000, 0.35)],
)
def test_so_it_is_on_real_traces(real_data, file, timeout, share):
    scenario = {"id": "MPBandit-Latency-v0", "trace": str(real_data / file), "timeout": timeout}
    assert against_exp3msp(scenario, "regret_switching", runs=20) <= share


@pytest.mark.parametrize(("K", "m"), [(10, 5), (7, 1), (12, 11), (40, 8)])
@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        *(
            (name, {})
            for name in ("Bernoulli", "Experts", "Latency", "Drift", "Phases", "Reactive")
        ),
        ("Reactive", {"memory": 200, "strength": 1}),
        ("Tailored", {"against": "cucb"}),
        ("Tailored", {"against": "auto"}),
    ],
)
def test_it_gains_at_least_97_percent_of_exp3msp(name, arguments, K, m):
    scenario = {"id": f"MPBandit-{name}-v0", "n_arms": K, "n_plays": m, "horizon": 4000}
    assert against_exp3msp(scenario | arguments, "gain", runs=3) >= 0.97


def test_it_has_the_best_mean_rank_of_the_zoo_over_both_suites():
    overall = benchmark(["paper", "stress"], list(ZOO), runs=3, seed=5, workers=1).overall()
    assert min(overall, key=lambda row: row.mean_rank).agent == "auto"
