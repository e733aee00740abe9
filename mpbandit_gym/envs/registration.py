"""Every scenario id is a Gymnasium id."""

from typing import Any

import gymnasium as gym

from mpbandit_gym.scenarios.plain import plain


def register_envs(specs: dict[str, Any]) -> None:
    """Register each id with its spec, or none of them if Gymnasium refuses one."""
    done: list[str] = []
    try:
        for id, spec in specs.items():
            if id in gym.registry:
                raise gym.error.RegistrationError("that environment exists already")
            gym.register(
                id,
                entry_point="mpbandit_gym.envs.env:MPBanditEnv",
                vector_entry_point="mpbandit_gym.envs.vector:MPBanditVectorEnv",
                kwargs={"scenario": plain(spec)},
                # Two wrappers fewer on every step: the env enforces the order of calls itself,
                # and the tests run the full checker on every id.
                order_enforce=False,
                disable_env_checker=True,
            )
            done.append(id)
    except gym.error.Error as error:
        for registered in done:
            gym.registry.pop(registered, None)
        raise ValueError(f"{id!r} cannot be a Gymnasium id: {error}") from None
