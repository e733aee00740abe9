import threading

import numpy as np
import pytest
from scipy import stats

from mpbandit_gym import benchmark
from mpbandit_gym.agents import CUCB, make_agent, register_agent
from mpbandit_gym.runner import workers
from mpbandit_gym.scenarios import data
from tests.mpbandit_gym.runner.test_regret import FirstArms

SHIFT = {"id": "MPBandit-Shift-v0", "horizon": 300}
REACTIVE = {"id": "MPBandit-Reactive-v0", "horizon": 300}
EXPERTS = {"id": "MPBandit-Experts-v0", "horizon": 100}


def records(scenarios, agents, **options):
    results = benchmark(scenarios, agents, **({"runs": 3, "workers": 1} | options))
    return {(r["scenario"], r["agent"], r["run"]): r for r in results.to_records()}


def test_a_record_depends_on_nothing_else_in_the_job():
    alone = records([SHIFT], ["exp3msp"], runs=2)
    assert alone.items() <= records([REACTIVE, SHIFT], ["cucb", "exp3msp"]).items()
    assert alone.items() <= records([SHIFT], ["exp3msp", "chance"], workers=2).items()
    other_seed = records([SHIFT], ["exp3msp"], seed=1)
    assert not {r["gain"] for r in alone.values()} & {r["gain"] for r in other_seed.values()}


@pytest.mark.parametrize("scenario", [SHIFT, REACTIVE, EXPERTS])
def test_the_slow_path_gives_the_fast_paths_records(scenario):
    class Slow:
        def __init__(self, n_experts=None, **facts):
            agent = make_agent("exp4mp", n_experts=n_experts, **facts)
            self.act, self.observe = agent.act, agent.observe

    assert records([scenario], {"exp4mp": Slow}) == records([scenario], ["exp4mp"])


def test_a_subclass_that_overrides_a_method_is_not_fused():
    class Blind(CUCB):
        def observe(self, arms, gains):
            super().observe(arms, np.zeros(len(arms)))

    assert records([SHIFT], {"cucb": Blind}) != records([SHIFT], ["cucb"])


def test_agents_share_the_games_but_not_their_randomness():
    found = records([SHIFT], {"a": "chance", "b": "chance"})
    a, b = (found["MPBandit-Shift-v0", label, 0] for label in "ab")
    assert a["gain"] != b["gain"]
    assert a["gain"] + a["regret_dynamic"] == b["gain"] + b["regret_dynamic"]


def test_a_factory_gets_exactly_the_five_facts():
    told = []
    benchmark([EXPERTS], {"x": lambda **f: told.append(f) or FirstArms(**f)}, runs=1, workers=1)
    assert isinstance(told[0].pop("seed"), int)
    assert told == [{"n_arms": 30, "n_plays": 15, "horizon": 100, "n_segments": 1}]


def test_lambdas_local_classes_and_registered_ids_reach_the_workers(clean_registries):
    class Local(FirstArms):
        pass

    register_agent("mine", Local)
    agents = {"class": Local, "lambda": lambda **f: make_agent("cucb", **f), "by id": "mine"}
    assert records([SHIFT], agents, workers=2) == records([SHIFT], agents)


def test_each_run_gets_its_own_parameters():
    def spoiler(order, **facts):
        agent = FirstArms(**facts)
        agent.arms = order[:5]
        order.reverse()
        return agent

    spoiling = {"x": {"id": spoiler, "order": list(range(10))}}
    assert records([SHIFT], spoiling) == records([SHIFT], {"x": FirstArms})


def test_one_spec_needs_no_list():
    assert benchmark(SHIFT, {"id": "cucb", "xi": 1}, runs=1).agents == ["cucb(xi=1)"]


@pytest.mark.parametrize("arguments", [{"horizon": 60}, {"memory": 5000}, {"memory": 1}])
def test_chance_scores_0_in_a_reactive_game(arguments):
    (row,) = benchmark([REACTIVE | arguments], ["chance"], runs=200, workers=1).overall()
    assert abs(row.score.mean) < 2 * row.score.margin < 0.03


def test_an_agent_that_workers_cannot_load_is_played_here(monkeypatch):
    monkeypatch.setattr(workers, "_WORKER_START", -1)
    monkeypatch.setattr(workers, "cpu_count", lambda: 2)

    class Homebound:
        def __call__(self, **facts):
            return FirstArms(**facts)

        def __reduce__(self):
            return int, ("only at home",)

    with pytest.warns(UserWarning, match="only at home.*running in this process"):
        found = records([SHIFT], {"x": Homebound()}, workers=None)
    assert found == records([SHIFT], {"x": FirstArms})


def test_a_long_job_moves_to_workers_unless_its_agent_cannot(monkeypatch):
    monkeypatch.setattr(workers, "_WORKER_START", -1)
    monkeypatch.setattr(workers, "cpu_count", lambda: 2)
    lock = threading.Lock()
    agents = {"x": lambda **facts: lock and FirstArms(**facts)}
    expected = records([SHIFT], agents)
    assert records([SHIFT], {"x": FirstArms}, workers=None) == expected
    with pytest.warns(UserWarning, match="running in this process"):
        assert records([SHIFT], agents, workers=None) == expected
    with pytest.raises(ValueError, match="workers=1"):
        records([SHIFT], agents, workers=2)


class Faulty(FirstArms):
    def __init__(self, fault, **facts):
        super().__init__(**facts)
        self.fault, self.round = fault, 0
        if fault == "init":
            raise KeyError("no such thing")

    def observe(self, arms, gains):
        self.round += 1
        if self.round == 7 and self.fault == "illegal":
            self.arms = [0] * 5
        elif self.round == 7:
            raise ZeroDivisionError("oops") if self.fault == "raise" else SystemExit(3)


@pytest.mark.parametrize(
    ("fault", "problem"),
    [
        ("init", "when made: KeyError"),
        ("raise", r"round 6 .*ZeroDivisionError: oops"),
        ("exit", r"round 6 .*SystemExit"),
        ("illegal", r"round 7 .*illegal play \[0, 0, 0, 0, 0\]"),
    ],
)
def test_a_faulty_agent_fails_only_its_own_cells(fault, problem):
    agents = {"bad": {"id": Faulty, "fault": fault}, "cucb": "cucb"}
    with pytest.warns(
        UserWarning, match=f"bad on MPBandit-Shift-v0: 3 of 3 runs failed.*{problem}"
    ):
        results = benchmark([SHIFT], agents, runs=3, workers=1)
    assert [cell.run for cell in results.failures] == [0, 1, 2]
    assert results.to_records() == list(records([SHIFT], ["cucb"]).values())


def test_an_agent_cannot_spoil_the_game_for_others():
    class Vandal(FirstArms):
        def act(self, advice=None):
            advice[:] = 0
            return self.arms

        def observe(self, arms, gains):
            arms[:], gains[:] = 29, 0

    found = records([EXPERTS], [Vandal, "exp4mp"])
    assert records([EXPERTS], ["exp4mp"]).items() <= found.items()
    assert found["MPBandit-Experts-v0", "Vandal", 0]["regret_dynamic"] == 0


def test_a_pairing_that_is_too_large_is_skipped():
    results = benchmark([SHIFT | {"n_arms": 60, "n_plays": 30}], ["exp3s", "cucb"], runs=2)
    assert {record["agent"] for record in results.to_records()} == {"cucb"}
    assert (len(results.skipped), results.failures) == (2, [])
    assert "exp3s on MPBandit-Shift-v0: skipped" in str(results)


def test_a_tailored_table_starves_a_deterministic_agent_only(clean_registries):
    register_agent("first", FirstArms)
    spec = {"id": "MPBandit-Tailored-v0", "against": "first", "horizon": 400}
    gains = {r["agent"]: r["gain"] for r in records([spec], ["first", "chance"]).values()}
    assert gains["first"] == 0
    assert gains["chance"] == pytest.approx(1000, abs=70)


def test_sweeps_and_labels():
    results = benchmark(
        [SHIFT | {"sweep": {"n_arms": [4, 6]}}, {"id": "MPBandit-Latency-v0", "horizon": 9}],
        [{"id": "exp3m", "sweep": {"gamma": [0.1, 1]}}, {"id": "cucb", "label": "mine"}],
        runs=1,
    )
    assert results.agents == ["exp3m(gamma=0.1)", "exp3m(gamma=1)", "mine"]
    assert {label: facts["n_arms"] for label, facts in results.scenarios.items()} == {
        "MPBandit-Shift-v0(n_arms=4)": 4,
        "MPBandit-Shift-v0(n_arms=6)": 6,
        "MPBandit-Latency-v0 (synthetic)": 10,
    }


def test_only_equal_specs_are_played_once():
    makers = [lambda **facts: FirstArms(**facts), lambda **facts: LastArms(**facts)]
    tailored = [SHIFT | {"id": "MPBandit-Tailored-v0", "against": maker} for maker in makers]
    found = records([*tailored, *tailored], [FirstArms], runs=1)
    assert [record["gain"] for record in found.values()] == [0, 1500]


def test_a_trace_is_read_once(tmp_path, monkeypatch):
    reads, read = [], data.read_latencies
    monkeypatch.setattr(data, "read_latencies", lambda *a, **k: reads.append(a) or read(*a, **k))
    (tmp_path / "t.csv").write_text("a,b,c\n100,200,300\n150,120,90\n")
    spec = {"id": "MPBandit-Latency-v0", "trace": tmp_path / "t.csv", "sweep": {"n_plays": [1, 2]}}
    assert len(records([spec], ["cucb", "chance"])) == 12
    assert len(reads) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"agents": []}, "at least one agent"),
        ({"scenarios": []}, "at least one scenario"),
        ({"agents": ["cucb", "cucb"]}, "2 agents are labelled 'cucb'"),
        ({"agents": [{"id": "cucb", "x1": 1}]}, r"cucb\(x1=1\) on MPBandit-Shift-v0: unknown"),
        ({"agents": [{"id": "cucb", "n_plays": 1}]}, "belongs to the benchmark"),
        ({"agents": [FirstArms(1)]}, "class or function that makes one"),
        ({"agents": ["no.such.module:Agent"]}, "cannot import no.such.module"),
        ({"agents": {"\udcff": "cucb"}}, "Unicode text"),
        ({"client": "127.0.0.1:notaport"}, "address is like"),
        ({"runs": 0}, "runs must be"),
        ({"workers": 0}, "workers must be"),
    ],
)
def test_a_mistake_stops_the_job_before_any_folder_is_made(arguments, message, tmp_path):
    job = {"scenarios": [SHIFT], "agents": ["cucb"], "runs": 1, "out": tmp_path / "out"}
    with pytest.raises(ValueError, match=message):
        benchmark(**(job | arguments))
    assert not (tmp_path / "out").exists()


class LastArms(FirstArms):
    def __init__(self, n_arms, n_plays, **_):
        self.arms = list(range(n_arms - n_plays, n_arms))


def test_statistics_agree_with_scipy():
    results = benchmark([SHIFT], ["cucb", "exp3m"], runs=12, workers=1)
    name = "MPBandit-Shift-v0"
    first, second = results.standings(name)
    gains = [results.values(name, row.agent, "gain") for row in (first, second)]
    for estimate, test in (
        (first.gain, stats.ttest_1samp(gains[0], 0)),
        (second.behind, stats.ttest_rel(*gains)),
        (results.compare(name, first.agent, second.agent), stats.ttest_rel(*gains)),
    ):
        interval = estimate.mean - estimate.margin, estimate.mean + estimate.margin
        assert interval == pytest.approx(tuple(test.confidence_interval()))
    assert first.regret_q95 == np.quantile(results.values(name, first.agent), 0.95)
    band = results.curve(name, first.agent, "gain")
    assert (band.rounds[-1], band.mean[-1], band.margin[-1]) == pytest.approx((300, *first.gain))


def test_ties_scores_and_mean_ranks():
    steady = {"id": "MPBandit-Bernoulli-v0", "means": [0.9, 0.8, 0.2, 0.1], "horizon": 500}
    agents = {"worst": LastArms, "best": FirstArms, "a": "chance", "b": "chance"}
    results = benchmark([steady, EXPERTS], agents, runs=20, workers=1)
    rows = {row.agent: row for row in results.standings("MPBandit-Bernoulli-v0")}
    overall = {row.agent: row for row in results.overall()}
    expected = {"best": (1, 1, 1), "a": (2, 2.5, 0), "b": (2, 2.5, 0), "worst": (4, 4, -1)}
    for agent, (rank, mean_rank, score) in expected.items():
        assert (rows[agent].rank, rows[agent].tied) == (rank, rank == 2)
        assert overall[agent].mean_rank == mean_rank
        assert overall[agent].score.mean == pytest.approx(score, abs=0.03)


def test_the_picture_shows_played_and_best_arms():
    results = benchmark(
        [{"id": "MPBandit-Switching-v0", "horizon": 600, "n_segments": 2}], [FirstArms], runs=1
    )
    played, best = results.picture("MPBandit-Switching-v0", "FirstArms")
    assert np.array_equal(played, np.repeat([[255], [0]], 5, axis=0).repeat(200, axis=1))
    assert np.array_equal(best, np.hstack([played[:, :100], played[::-1, :100]]))
