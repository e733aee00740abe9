import pickle
import subprocess
import sys
from functools import partial

import gymnasium as gym
import numpy as np
import pettingzoo
import pytest
from pettingzoo import test as conformance

from mpbandit_gym.agents import make_agent
from mpbandit_gym.multiagent import collision_v0, duel_v0
from tests.mpbandit_gym.games import IDS, TABLE, assert_same, small

# PettingZoo's advice on style: a first observation is zeros, and the duel's seats differ.
pytestmark = pytest.mark.filterwarnings(
    "ignore:Observation numpy array is all zeros",
    "ignore:Agents have different",
    "ignore:Observations are different shapes",
)

GAMES = [
    (collision_v0, {}),
    (collision_v0, {"collision": "split", "n_players": 1}),
    (collision_v0, {"collision": "random", "n_players": 4, "sensing": True}),
    (duel_v0, {}),
]
ON_TABLE = {"scenario": "MPBandit-Table-v0", "gains": TABLE, "n_plays": 2}
OVERLAPPING = {"player_0": [0, 1], "player_1": [1, 2], "player_2": [1, 2]}


@pytest.mark.parametrize("id", IDS)
@pytest.mark.parametrize(("game", "options"), GAMES)
def test_passes_pettingzoos_tests(game, options, id):
    aec, parallel = (partial(f, id, **small(id), **options) for f in (game.env, game.parallel_env))
    conformance.api_test(aec(), num_cycles=10)
    conformance.parallel_api_test(parallel(), num_cycles=10)
    conformance.seed_test(aec)
    conformance.parallel_seed_test(parallel)


@pytest.mark.parametrize("game", [collision_v0, duel_v0])
def test_passes_pettingzoos_tests_with_its_defaults(game):
    conformance.api_test(game.env(), num_cycles=20)
    conformance.parallel_api_test(game.parallel_env(), num_cycles=20)
    conformance.max_cycles_test(game)
    conformance.render_test(game.env)


@pytest.mark.parametrize("name", ["collision", "duel"])
def test_is_in_pettingzoos_registry(name):
    for kind, cls in ("aec", pettingzoo.AECEnv), ("parallel", pettingzoo.ParallelEnv):
        env = pettingzoo.make(kind, f"mpbandit/{name}-v0", max_cycles=3, n_arms=4)
        assert isinstance(env, cls)
        assert (str(env), env.unwrapped.max_cycles, env.unwrapped.n_arms) == (f"{name}_v0", 3, 4)


def test_only_the_multiagent_package_imports_pettingzoo():
    code = (
        "import sys, mpbandit_gym.wrappers, mpbandit_gym.policy, mpbandit_gym.envs.vector\n"
        "assert not {'pettingzoo', 'numba', 'torch'} & set(sys.modules)\n"
        "import mpbandit_gym.multiagent, pettingzoo\n"
        "pettingzoo.make('aec', 'mpbandit/duel_v0').reset()\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("id", IDS)
def test_an_undisturbed_seat_is_the_gymnasium_env(id):
    single = gym.make(id, **small(id))
    alone = collision_v0.parallel_env(id, n_players=1, **small(id))
    duel = duel_v0.parallel_env(id, **small(id))
    seats = (alone, "player_0", {}), (duel, "learner_0", {"adversary_0": np.zeros(6)})
    for seed in 3, None:
        expected = single.reset(seed=seed)
        for env, seat, _ in seats:
            assert_same(tuple(x[seat] for x in env.reset(seed=seed)), expected)
        for _ in range(7):
            expected = single.step(np.zeros(6))
            for env, seat, others in seats:
                assert_same(
                    tuple(x[seat] for x in env.step({seat: np.zeros(6)} | others)), expected
                )
        assert alone.agents == duel.agents == []


@pytest.mark.parametrize(
    ("collision", "shares"),
    [("nobody", [[1, 0], [0, 0], [0, 0]]), ("split", [[1, 1 / 3], [1 / 3, 1 / 2], [1 / 3, 1 / 2]])],
)
def test_collisions_are_paid_by_the_rule(collision, shares):
    env = collision_v0.parallel_env(n_players=3, collision=collision, **ON_TABLE)
    env.reset(seed=0)
    observations, rewards, _, _, infos = env.step(OVERLAPPING)
    for (seat, arms), share in zip(OVERLAPPING.items(), shares, strict=True):
        paid = TABLE[0, arms] * share
        assert infos[seat].keys() == {"arms", "gains"}
        assert infos[seat]["gains"] == pytest.approx(paid)
        assert observations[seat][arms] == pytest.approx(paid)
        assert rewards[seat] == pytest.approx(paid.sum())


def test_one_random_player_wins_each_contested_arm_independently():
    env = collision_v0.parallel_env(
        "MPBandit-Table-v0", gains=np.ones((2000, 3)), n_plays=2, n_players=3, collision="random"
    )
    env.reset(seed=0)
    won = np.array([list(env.step(OVERLAPPING)[0].values()) for _ in range(2000)])[..., :3]
    assert (won.sum(axis=1) == 1).all()
    expected = [[1, 1 / 3, 0], [0, 1 / 3, 1 / 2], [0, 1 / 3, 1 / 2]]
    np.testing.assert_allclose(won.mean(axis=0), expected, atol=0.04)  # standard error 0.011
    assert (won[:, 1, 1] * won[:, 1, 2]).mean() == pytest.approx(1 / 6, abs=0.03)


def test_sensing_shows_a_seat_its_own_collisions_only():
    env = collision_v0.parallel_env(n_players=3, sensing=True, **ON_TABLE)
    env.reset(seed=0)
    observations, *_, infos = env.step(OVERLAPPING)
    assert infos["player_0"]["collisions"].tolist() == [False, True]
    assert observations["player_0"][12:].tolist() == [0, 1, 0, 0, 0, 0]
    assert observations["player_1"][12:].tolist() == [0, 1, 1, 0, 0, 0]


def test_seats_break_ties_independently():
    env = collision_v0.parallel_env(n_players=3, n_plays=1, sensing=True)
    env.reset(seed=0)
    infos = [env.step(dict.fromkeys(env.agents, np.zeros(10)))[4] for _ in range(1000)]
    for seat in env.agents:
        rate = np.mean([info[seat]["collisions"] for info in infos])
        assert rate == pytest.approx(1 - 0.9**2, abs=0.04)  # standard error 0.012


def test_a_reactive_scenario_reacts_to_all_players():
    id = "MPBandit-Reactive-v0"
    single = gym.make(id, n_plays=2)
    env = collision_v0.parallel_env(id, n_plays=1, n_players=3, collision="split")
    single.reset(seed=0), env.reset(seed=0)
    for _ in range(30):
        rewards = env.step({"player_0": [0], "player_1": [0], "player_2": [4]})[1]
        assert sum(rewards.values()) == pytest.approx(single.step([0, 4])[1])


@pytest.mark.parametrize("id", ["MPBandit-RandomSegment-v0", "MPBandit-Reactive-v0"])
@pytest.mark.parametrize("budget", [0, 0.5, 3])
def test_the_duel_is_zero_sum_and_within_budget(id, budget):
    env, rng = duel_v0.parallel_env(id, budget=budget, horizon=50), np.random.default_rng(0)
    observations, _ = env.reset(seed=0)
    while env.agents:
        coming, asked = observations["adversary_0"][20:], rng.random(10) * rng.random()
        observations, rewards, _, _, infos = env.step(
            {"adversary_0": asked, "learner_0": rng.random(10)}
        )
        cuts, arms = asked * min(1, budget / asked.sum()), infos["learner_0"]["arms"]
        assert infos["adversary_0"]["cuts"] == pytest.approx(cuts)
        assert infos["learner_0"].keys() == {"arms", "gains"}
        assert infos["learner_0"]["gains"] == pytest.approx((coming - cuts).clip(0)[arms], abs=1e-6)
        assert rewards["learner_0"] == pytest.approx(infos["learner_0"]["gains"].sum())
        assert rewards["adversary_0"] == -rewards["learner_0"]
        assert_same(observations["adversary_0"][:20], observations["learner_0"])


@pytest.mark.parametrize(("game", "options"), GAMES)
def test_turns_give_the_parallel_game_and_reveal_no_move(game, options):
    aec, parallel = (make(**ON_TABLE, **options) for make in (game.env, game.parallel_env))
    rng, action = np.random.default_rng(0), np.empty(6)
    aec.reset(seed=1)
    observations, infos = parallel.reset(seed=1)
    rewards = dict.fromkeys(parallel.agents, 0)
    while parallel.agents:
        actions = {seat: rng.random(6).round() for seat in parallel.agents}
        for seat in actions:
            assert aec.agent_selection == seat
            assert_same(aec.last(), (observations[seat], rewards[seat], False, False, infos[seat]))
            with pytest.raises(ValueError, match=f"{seat}: illegal action"):
                aec.step(np.full(6, np.nan))
            action[:] = actions[seat]  # one buffer for every seat
            aec.step(action)
        observations, rewards, _, _, infos = parallel.step(actions)
    with pytest.raises(ValueError, match="must be None"):
        aec.step(action)
    for seat in aec.agent_iter():
        assert aec.last()[1:4] == (rewards[seat], False, True)
        aec.step(None)


@pytest.mark.parametrize(("game", "options"), GAMES)
def test_an_illegal_step_changes_nothing(game, options):
    env = game.parallel_env("MPBandit-Reactive-v0", horizon=5, **options)
    with pytest.raises(gym.error.ResetNeeded):
        env.step({})
    env.reset(seed=0)
    twin, legal = pickle.loads(pickle.dumps(env)), dict.fromkeys(env.agents, np.zeros(10))
    illegal = [legal | {seat: bad} for seat in legal for bad in ([0] * 5, [2] * 10, "x", None)]
    for actions in *illegal, {}, legal | {"nobody": 0}, None:
        with pytest.raises(ValueError, match=r"(player|learner|adversary)_\d"):
            env.step(actions)
    for _ in range(5):
        assert_same(env.step(legal), twin.step(legal))
    with pytest.raises(gym.error.ResetNeeded):
        env.step(legal)


@pytest.mark.parametrize(
    ("game", "name", "value"),
    [
        (collision_v0, "n_players", 0),
        (collision_v0, "n_players", 10**9),
        (collision_v0, "collision", "share"),
        (collision_v0, "sensing", "false"),
        (collision_v0, "budget", 1),
        (duel_v0, "budget", -1),
        (duel_v0, "max_cycles", 0),
        (duel_v0, "render_mode", "svg"),
    ],
)
def test_bad_arguments_are_named(game, name, value):
    with pytest.raises(ValueError, match=name):
        game.env(**{name: value})


def test_a_zoo_agent_follows_advice_in_the_duel():
    env = duel_v0.parallel_env("MPBandit-Experts-v0", n_arms=8, n_plays=2, horizon=1500, budget=0.5)
    agent = make_agent("exp4mp", n_arms=8, n_plays=2, horizon=1500, n_experts=env.n_experts, seed=0)
    observations, infos = env.reset(seed=0)
    earned = []
    while env.agents:
        arms = agent.act(infos["learner_0"]["advice"])
        observations, rewards, _, _, infos = env.step(
            {"learner_0": arms, "adversary_0": observations["adversary_0"][16:]}
        )
        agent.observe(infos["learner_0"]["arms"], infos["learner_0"]["gains"])
        earned.append(rewards["learner_0"])
    assert 1.2 < np.mean(earned[-500:]) <= 1.5  # the best set pays 2 − 0.5, and chance 0.375
