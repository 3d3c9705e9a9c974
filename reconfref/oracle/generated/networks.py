"""Small random networks, rich in the features and boundaries of the specification."""

import random
from collections.abc import Sequence
from typing import Any, TypeVar

from reconfref.oracle.answer import Json

T = TypeVar("T")


class Dice:
    """A random generator that uses only `random()`, so that a seed is the same on every Python."""

    def __init__(self, seed: int) -> None:
        self.draw = random.Random(seed).random

    def chance(self, share: float) -> bool:
        return self.draw() < share

    def whole(self, low: int, high: int) -> int:
        return low + int(self.draw() * (high - low + 1))

    def number(self, low: float, high: float, decimals: int = 2) -> float:
        return round(low + (high - low) * self.draw(), decimals)

    def pick(self, items: Sequence[T]) -> T:
        return items[self.whole(0, len(items) - 1)]

    def shuffled(self, items: Sequence[T]) -> list[T]:
        return sorted(items, key=lambda _: self.draw())


_FEATURES = (
    *("percent", "substations", "source", "zero", "shunts", "levels", "fixed", "bus_limits"),
    *("current_limits", "text", "nulls", "generation", "idle", "negative_x", "heavy", "defaults"),
)


def random_network(dice: Dice, most_ties: int = 3) -> Json:
    """Return a network that has a radial configuration. One in five has no optional feature."""
    share = dice.pick((0, 0.15, 0.25, 0.4, 0.6))
    on = {name for name in _FEATURES if dice.chance(share)}
    return _Maker(dice, on).network(dice.whole(2, 8), dice.whole(0, most_ties))


class _Maker:
    def __init__(self, dice: Dice, features: set[str]) -> None:
        self.dice = dice
        self.features = features
        self.kv = dice.pick((10, 12.66, 13.8, 23))

    def _uses(self, feature: str, share: float = 0.35) -> bool:
        return feature in self.features and self.dice.chance(share)

    def _ids(self, count: int) -> list[Any]:
        numbers = self.dice.shuffled(range(2 * count + 8))[:count]
        return [f"n{number}" if self._uses("text") else number for number in numbers]

    def _reference(self, name: Any) -> Any:
        return str(name) if self._uses("text") else name

    def network(self, size: int, ties: int) -> Json:
        dice = self.dice
        ids = self._ids(size)
        roots = dice.whole(2, min(size, 3)) if "substations" in self.features else 1
        pairs = [(ids[dice.whole(max(k - 3, 0), k - 1)], ids[k]) for k in range(roots, size)]
        tree = len(pairs)
        pairs += [(a, b) for a, b, *_ in (dice.shuffled(ids) for _ in range(ties))]
        names = self._ids(len(pairs))
        network: Json = {"base_kv": self.kv, "substations": [*map(self._reference, ids[:roots])]}
        if "percent" in self.features:
            network["base_kva"] = dice.pick((1000, 2500))
        if self._uses("source", 0.7):
            network["substation_v_pu"] = dice.pick((0.93, 0.98, 1.02, 1.05, 1.06))
        if "defaults" not in self.features:
            network["v_min_pu"] = dice.pick((0, 0.9, 0.95, 0.98))
            network["v_max_pu"] = dice.pick((1, 1.03, 1.1))
        buses = [self._bus(name, k < roots) for k, name in enumerate(ids)]
        branches = [self._branch(names[k], pair, k < tree) for k, pair in enumerate(pairs)]
        return network | {"buses": dice.shuffled(buses), "branches": dice.shuffled(branches)}

    def _bus(self, name: Any, is_substation: bool) -> Json:
        dice = self.dice
        scale = 0 if self._uses("idle", 0.6) else -2 if self._uses("generation") else 1
        scale *= 30 if self._uses("heavy", 0.15) else 1
        bus = {"id": name, "p_kw": scale * dice.whole(50, 900)}
        bus["q_kvar"] = scale * dice.whole(-100, 500)
        options = {
            "shunt_kw": ("shunts", dice.whole(0, 80)),
            "shunt_kvar": ("shunts", dice.whole(-500, 200)),
            "base_kv": ("levels", dice.pick((6, 15, 33))),
            "v_min_pu": ("bus_limits", dice.pick((0, 0.97, 0.99, 1))),
            "v_max_pu": ("bus_limits", dice.pick((1, 1.02, 1.2))),
        }
        if is_substation:
            options["substation_v_pu"] = ("source", dice.pick((0.99, 1, 1.03)))
        return bus | self._optional(options)

    def _branch(self, name: Any, ends: tuple[Any, Any], in_tree: bool) -> Json:
        dice = self.dice
        branch = dict(zip(("id", "from", "to"), [name, *map(self._reference, dice.shuffled(ends))]))
        r = dice.number(0.1, 2)
        x = dice.number(0.1, 2)
        if self._uses("zero"):
            r, x = dice.pick(((0, 0), (0, 0), (0, x), (r, 0)))
        elif self._uses("negative_x"):
            x = -x
        for part, value in (("r", r), ("x", x)):
            branch[part + ("_pct" if self._uses("percent", 0.7) else "_ohm")] = value
        if not (in_tree and self._uses("defaults", 0.7)):
            branch["closed"] = in_tree
        if self._uses("fixed"):
            branch["switchable"] = False
        elif dice.chance(0.1):  # the initial configuration need not be radial
            branch["closed"] = not in_tree
        limit_a = dice.whole(10, 120)
        b_us = dice.whole(-200, 2000)
        return branch | self._optional(
            {"i_max_a": ("current_limits", limit_a), "b_us": ("shunts", b_us)}
        )

    def _optional(self, options: dict[str, tuple[str, Any]]) -> Json:
        return {
            key: None if self._uses("nulls") else value
            for key, (feature, value) in options.items()
            if self._uses(feature)
        }
