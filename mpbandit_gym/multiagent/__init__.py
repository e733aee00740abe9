"""PettingZoo games over any scenario. Importing this package registers their ids."""

import pettingzoo

from mpbandit_gym.multiagent import collision_v0, duel_v0

__all__ = ["collision_v0", "duel_v0"]

for _name in __all__:
    pettingzoo.register("aec", f"mpbandit/{_name}", f"{__name__}.{_name}:env")
    pettingzoo.register("parallel", f"mpbandit/{_name}", f"{__name__}.{_name}:parallel_env")
