"""The labels by which a suite's games find their panels and claims."""

ROBUSTNESS = "robustness"
EXPERTS = "expert advice"
SUDDEN = "sudden change"
BY_HORIZON = "random change by horizon"
BY_SEGMENTS = "random change by segments"
BY_ARMS = "random change by arms"
BY_PLAYS = "random change by plays"
LATENCY = "latency"
LATENCY_BY_ARMS = "latency by arms"
LATENCY_BY_SEGMENTS = "latency by segments"
"""No suite names this one: its games are picked among the draws of `LATENCY`."""

SWEPT: dict[str, str | None] = {
    ROBUSTNESS: None,
    EXPERTS: "n_plays",
    SUDDEN: None,
    BY_HORIZON: "horizon",
    BY_SEGMENTS: "n_segments",
    BY_ARMS: "n_arms",
    BY_PLAYS: "n_plays",
    LATENCY: None,
    LATENCY_BY_ARMS: "n_arms",
}
"""Each label, and the size that tells its games apart; `None` where there is just one game."""

SYMBOLS = {"n_arms": "K", "n_plays": "m", "horizon": "T", "n_segments": "S"}
