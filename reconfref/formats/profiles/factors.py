"""The range of a profile's factors, and a note if they seem to be in another unit."""

from reconfref.beyond.periods.profile import Profile

_WELL_ABOVE_1 = 1.5  # for the least factor of a column
_TOO_GREAT = 5  # for the greatest
_PERCENT = (20, 150)  # where the peak of a column in percent lies


def factor_ranges(profile: Profile) -> list[tuple[float, float]]:
    """Return the least and the greatest factor of each column."""
    return [(min(column), max(column)) for column in zip(*profile.rows)]


def odd_factors(profile: Profile) -> str | None:
    """Return a note if a column looks like power or percent."""
    for least, greatest in factor_ranges(profile):
        if least <= _WELL_ABOVE_1 and greatest <= _TOO_GREAT:
            continue
        figures = f"the factors run from {least:g} to {greatest:g}, well above 1"
        if _PERCENT[0] <= greatest <= _PERCENT[1]:
            return f"{figures}: if they are percent, write 50% as 0.5, or head them 'load (%)'"
        return f"{figures}: a column holds factors on the case's loads, not power in kW or MW"
    return None
