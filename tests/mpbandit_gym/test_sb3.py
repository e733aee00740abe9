"""Real Stable-Baselines3 trainings, kept short."""

import gymnasium as gym
import numpy as np
import pytest

import mpbandit_gym
from mpbandit_gym import wrappers
from mpbandit_gym.policy import TrainedPolicy
from tests.mpbandit_gym.games import IDS, small

sb3 = pytest.importorskip("stable_baselines3", reason="needs the sb3 extra")
torch = pytest.importorskip("torch")
check_env = pytest.importorskip("stable_baselines3.common.env_checker").check_env
torch.set_num_threads(1)

SWITCHING = "MPBandit-Switching-v0"
SHORT = {"id": SWITCHING, "horizon": 30}


def mean_gain(policy, workers=1):
    scenario = SHORT | {"n_segments": 1}
    results = mpbandit_gym.benchmark([scenario], {"policy": policy}, runs=4, workers=workers)
    return np.mean([record["gain"] for record in results.to_records()]) / 30


def plays(agent):
    rounds = []
    for _ in range(10):
        rounds.append(agent.act().tolist())
        agent.observe(rounds[-1], np.linspace(0, 1, 5))
    return rounds


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("id", IDS)
def test_the_checker_passes(id):
    check_env(gym.make(id, **small(id)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", wrappers.__all__)
def test_the_checker_passes_with_each_wrapper(name):
    check_env(getattr(wrappers, name)(gym.make(**SHORT)))


# Both train within the game's first segment, where chance earns 2.5 a round and the best set 5.
def test_ppo_learns_from_the_bare_id():
    model = sb3.PPO("MlpPolicy", SWITCHING, n_steps=512, gamma=0, seed=0, device="cpu").learn(2048)
    assert mean_gain(TrainedPolicy(model, gym.make(SWITCHING), deterministic=True)) > 4


def test_sac_learns_from_the_bare_id():
    settings = {"gamma": 0, "batch_size": 64, "buffer_size": 1000, "learning_rate": 3e-3}
    model = sb3.SAC("MlpPolicy", SWITCHING, seed=0, device="cpu", **settings).learn(400)
    assert mean_gain(TrainedPolicy(model, gym.make(SWITCHING), deterministic=True)) > 4


@pytest.mark.parametrize("encoding", [wrappers.DiscreteAction, wrappers.MultiDiscreteAction])
def test_a_sampling_policy_follows_its_own_seed_and_survives_saving(encoding, tmp_path):
    env = encoding(wrappers.ArmStatistics(gym.make(**SHORT)))
    env = sb3.common.monitor.Monitor(env, str(tmp_path / "log"))
    model = sb3.PPO("MlpPolicy", env, n_steps=64, seed=0, device="cpu").learn(64)
    model.save(tmp_path / "model")
    policy = TrainedPolicy(model, env)
    loaded = TrainedPolicy(sb3.PPO.load(tmp_path / "model", device="cpu"), env)
    expected = plays(policy(n_arms=10, n_plays=5, seed=1))
    model.learn(64)
    env.close()

    state = torch.get_rng_state()
    for factory in policy, loaded:
        assert plays(factory(n_arms=10, n_plays=5, seed=1)) == expected
    assert plays(policy(n_arms=10, n_plays=5, seed=2)) != expected
    assert torch.equal(torch.get_rng_state(), state)
    assert policy.checksum == loaded.checksum != TrainedPolicy(model, env).checksum


def test_a_policy_plays_alike_in_worker_processes():
    model = sb3.PPO("MlpPolicy", SWITCHING, n_steps=64, seed=0, device="cpu").learn(64)
    policy = TrainedPolicy(model, gym.make(SWITCHING))
    assert mean_gain(policy, workers=2) == mean_gain(policy)


def test_vector_wrappers_that_env_lacks_are_refused():
    vec_env = sb3.common.vec_env
    for wrap, message in [
        (vec_env.VecNormalize, "VecNormalize"),
        (lambda envs: vec_env.VecFrameStack(envs, 2), "observation_space"),
    ]:
        envs = wrap(vec_env.DummyVecEnv([lambda: gym.make(SWITCHING)]))
        with pytest.raises(ValueError, match=message):
            TrainedPolicy(sb3.PPO("MlpPolicy", envs, device="cpu"), gym.make(SWITCHING))
