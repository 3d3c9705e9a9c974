"""The scope of a verdict: the one place that applies a case's conditions.

Every "proved", "certified", "impossible" and "limits met" takes its wording from here.
"""

from dataclasses import dataclass

from reconfref.domain.conditions import Condition, Restriction, Unread


@dataclass(frozen=True)
class Scope:
    """The data and the configurations for which a result holds."""

    conditions: tuple[Condition, ...] = ()
    max_exchanges: int | None = None
    default_limits: str = ""  # in words, the limits that are ours and not those of the data

    @property
    def is_restricted(self) -> bool:
        """Whether some configurations were not searched. A bound then makes nothing impossible."""
        has_restriction = any(isinstance(each, Restriction) for each in self.conditions)
        return has_restriction or self.max_exchanges is not None

    @property
    def within_budget(self) -> str:
        """The words that limit a statement to the budget of exchanges, if there is one."""
        if self.max_exchanges is None:
            return ""
        noun = "exchange" if self.max_exchanges == 1 else "exchanges"
        return f" within {self.max_exchanges} {noun}"

    @property
    def proviso(self) -> str:
        """The words that limit a statement to the conditions, if there are any."""
        briefs = dict.fromkeys(condition.brief for condition in self.conditions)
        return f", with {' and '.join(briefs)}" if briefs else ""

    @property
    def met(self) -> str:
        """The text "met". It names any limits of ours, and warns of data that were not read."""
        has_unread_data = any(isinstance(each, Unread) for each in self.conditions)
        provisos = ["the data read" if has_unread_data else "", self.default_limits]
        in_words = " and ".join(filter(None, provisos))
        return f"met for {in_words}" if in_words else "met"

    def proved_by(self, argument: str | None) -> str | None:
        """Return the argument of a proof with its conditions, or None if there is no proof."""
        return argument + self.proviso if argument else None

    def by_enumeration(self, trees: int) -> str:
        """Return the argument of the exhaustive method."""
        return f"enumeration of all {trees} spanning trees{self.within_budget}"

    def by_bounds(self, tolerance_kw: float) -> str:
        """Return the argument of the exact method."""
        among = f", among those{self.within_budget}" if self.within_budget else ""
        return f"branch and bound, to within {tolerance_kw} kW{among}"

    def by_lack_of_choice(self) -> str:
        """Return the argument for a network without ties."""
        return "there being no other radial configuration"
