"""The built-in agents: id, module, class and a line about each. Nothing is imported until used."""

ZOO: dict[str, tuple[str, str, str]] = {
    "exp4mp": ("exp4mp", "Exp4MP", "best fixed set or best experts, with high probability"),
    "exp3msp": ("exp3msp", "Exp3MSP", "best switching sets, with high probability"),
    "exp3m": ("exp3m", "Exp3M", "best fixed set, in expectation"),
    "exp3p": ("exp3p", "Exp3P", "Exp3.P with one arm per subset"),
    "exp3s": ("exp3s", "Exp3S", "Exp3.S with one arm per subset, for switching"),
    "exp3ix": ("exp3ix", "Exp3IX", "Exp3-IX with one arm per subset"),
    "fpl-gr-p": ("fpl_gr_p", "FPLGRP", "perturbed leader with geometric resampling"),
    "gya-p": ("gya_p", "GYAP", "exponential weights over subsets, from per-arm estimates"),
    "gya-sw": ("gya_sw", "GYASW", "GYA-P with sharing over subsets, for switching"),
    "usa": ("usa", "USA", "the unordered slate algorithm"),
    "usa-p": ("usa_p", "USAP", "the unordered slate algorithm with expert advice"),
    "chance": ("chance", "Chance", "a uniformly random set"),
    "osmd": ("osmd", "OSMD", "mirror descent, minimax for the best fixed set"),
    "hybrid": ("hybrid", "Hybrid", "best of both worlds, stochastic and adversarial"),
    "cucb": ("cucb", "CUCB", "upper confidence bounds, for fixed means"),
    "kl-ucb": ("kl_ucb", "KLUCB", "Bernoulli confidence bounds, for fixed means"),
    "thompson": ("thompson", "Thompson", "Beta posterior sampling, for fixed means"),
    "sw-ucb": ("sw_ucb", "SWUCB", "UCB over a sliding window"),
    "d-ucb": ("d_ucb", "DUCB", "UCB with discounting"),
    "glr-cucb": ("glr_cucb", "GLRCUCB", "CUCB that restarts when it detects a change"),
}
