"""The built-in agents: id, module, class and a line about each. Nothing is imported until used."""

ZOO: dict[str, tuple[str, str, str]] = {
    "exp4mp": ("exp4mp", "Exp4MP", "best fixed set or best experts, with high probability"),
    "exp3msp": ("exp3msp", "Exp3MSP", "best switching sets, with high probability"),
    "exp3m": ("exp3m", "Exp3M", "best fixed set, in expectation"),
    "chance": ("chance", "Chance", "a uniformly random set"),
    "cucb": ("cucb", "CUCB", "upper confidence bounds, for fixed means"),
}
