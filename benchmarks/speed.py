"""Time mpbandit-gym beside its peers in one run, and print Markdown tables of the ratios.

    python benchmarks/speed.py [--peers FOLDER]

The first run installs the peers from PyPI into virtual environments in FOLDER.
"""

import argparse
import json
import subprocess
import venv
from pathlib import Path

import ours

HERE = Path(__file__).parent
# SMPyBandits imports only with an old SciPy. It is given Numba, which it uses where it can.
ENVIRONMENTS = {
    "smpybandits": ["SMPyBandits==0.9.7", "scipy==1.13.1", "numba"],
    "others": ["mabwiser==2.7.4", "vowpalwabbit==9.11.*", "buffalo-gym==0.4.0"],
}
SMALL_RUN = (
    "-m mpbandit_gym run MPBandit-Switching-v0 --agents exp3msp,exp4mp,cucb,chance --runs 10"
)


def peer(folder, function, *arguments):
    name = function if function in ENVIRONMENTS else "others"
    python, ready = folder / name / "bin" / "python", folder / name / "ready"
    if not ready.exists():
        venv.create(folder / name, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "-q", *ENVIRONMENTS[name]], check=True)
        ready.touch()
    command = [python, HERE / "peers.py", function, json.dumps(arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{function} failed:\n{done.stderr}")
    return float(done.stdout)


def table(*header):
    print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def against_peers(folder):
    table("path", "rounds a CPU second", "peer", "its rate", "ratio", "target")

    def compare(path, rate, name, theirs, target=""):
        row(path, f"{rate:,.0f}", name, f"{theirs:,.0f}", f"{rate / theirs:,.1f}", target)

    for K, exp3_target, ucb_target in (10, "1,000", "200"), (1000, "300", "10"):
        exp3s = "SMPyBandits Exp3.S", peer(folder, "smpybandits", "Exp3S", K)
        exp3msp = ours.in_the_runner("exp3msp", K)
        compare(f"Exp3.MSP in the runner, K={K}", exp3msp, *exp3s, exp3_target)
        for game in "Switching", "Shift":
            compare(f"the same on {game}", ours.in_the_runner("exp3msp", K, game), *exp3s)
        if K == 10:
            compare("Exp3.MSP by act and observe, K=10", ours.by_act_and_observe(), *exp3s, "40")
        ccb = "Vowpal Wabbit CCB", peer(folder, "vowpal_wabbit", K)
        compare(f"Exp3.MSP in the runner, K={K}", exp3msp, *ccb)
        ucb = "SMPyBandits UCB", peer(folder, "smpybandits", "UCB", K)
        cucb = ours.in_the_runner("cucb", K)
        compare(f"CUCB in the runner, K={K}", cucb, *ucb, ucb_target)
        for game in "Switching", "Shift":
            compare(f"the same on {game}", ours.in_the_runner("cucb", K, game), *ucb)
        compare(f"CUCB in the runner, K={K}", cucb, "MABWiser UCB1", peer(folder, "mabwiser", K))
    buffalo = "buffalo-gym", peer(folder, "buffalo_gym")
    for encoding in "scores", "indices":
        compare(f"env.step with {encoding}, K=10", ours.env_steps(encoding), *buffalo, "5")


def against_ourselves():
    table("measure", "figures", "ratio", "target")
    for K in 10, 1000:
        bare, fused = 1e9 / ours.floor(K), 1e9 / ours.fused_loop("exp3msp", K)
        figures = f"{fused:,.0f} and {bare:,.0f} ns a round"
        row(f"Exp3.MSP's loop against the floor, K={K}", figures, f"{fused / bare:.1f}", "")
    for agent in "exp3msp", "auto":
        costs = [1e9 / ours.fused_loop(agent, 10**power) / 10**power for power in (3, 4, 5, 6)]
        figures = ", ".join(f"{cost:.2f}" for cost in costs) + " ns"
        spread = f"{max(costs) / min(costs):.2f}"
        row(f"`{agent}` per arm and round, K = 10³ to 10⁶", figures, spread, "at most 2")
    one, two = ours.two_workers()
    row("one worker against two", f"{one:.1f} and {two:.1f} s", f"{one / two:.2f}", "at least 1.8")
    short, long = ours.peak_megabytes(10**6), ours.peak_megabytes(10**7)
    figures = f"{long:.0f} and {short:.0f} MB"
    row("peak memory, T = 10⁷ against 10⁶", figures, f"{long / short:.2f}", "at most 1.2")
    few, many = ours.peak_megabytes(400, runs=100), ours.peak_megabytes(400, runs=20_000)
    row(
        "peak memory, 20,000 runs against 100",
        f"{many:.0f} and {few:.0f} MB",
        f"{many / few:.2f}",
        "",
    )
    base, own = (ours.start_up("-c", f"import {name}") for name in ("gymnasium", "mpbandit_gym"))
    figures = f"{own * 1e3:.0f} and {base * 1e3:.0f} ms"
    row("`import mpbandit_gym` against `gymnasium`", figures, f"{own / base:.2f}", "at most 1.5")
    small = ours.start_up(*SMALL_RUN.split())
    row("a small `mpbandit run`, with its plot", f"{small:.1f} s", "", "at most 4 s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", type=Path, default=HERE / ".peers", metavar="FOLDER")
    against_peers(parser.parse_args().peers)
    against_ourselves()
