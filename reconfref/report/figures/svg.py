"""SVG elements, and the colours that the figures share."""

from html import escape

from reconfref.helpers.messages import one_line

# From Okabe and Ito's palette for colour-blind readers
BLUE = "#0072b2"
VERMILION = "#d55e00"
YELLOW = "#f0e442"
FEEDER_COLOURS: tuple[str, ...] = (BLUE, VERMILION, "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
FEEDER_COLOURS += ("#332288", "#999933", "#882255", "#44aa99")  # and from Paul Tol's
INK = "#1a1a1a"
GREY = "#666666"
FAINT = "#e2e2e2"

FULL_WIDTH = 890  # of a figure whose labels can still be read on A4
PHONE_WIDTH = 400  # of a figure that also fits a phone


def safe(text: object) -> str:
    """Return text that stays text in HTML and XML."""
    return escape(one_line(text))


def tag(name: str, *children: str, hover: str = "", **attributes: object) -> str:
    """Return an element. `stroke_width` becomes stroke-width; `children` are markup already."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{safe(round(v, 1) if isinstance(v, float) else v)}"'
        for key, v in attributes.items()
        if v is not None
    )
    inside = (f"<title>{safe(hover)}</title>" if hover else "") + "".join(children)
    return f"<{name}{written}>{inside}</{name}>"


def label(x: float, y: float, text: object, anchor: str = "middle", **attributes: object) -> str:
    return tag("text", safe(text), hover="", x=x, y=y, text_anchor=anchor, **attributes)


def polyline(points: list[tuple[float, float]]) -> str:
    """Return path data through the points."""
    return "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points)


def legend(x: float, y: float, entries: list[tuple[str, dict[str, object]]]) -> tuple[str, float]:
    """Return a row of line samples with their meanings, and where the row ends."""
    parts = []
    for text, style in entries:
        parts.append(tag("path", hover="", d=polyline([(x, y - 4), (x + 26, y - 4)]), **style))
        parts.append(label(x + 32, y, text, "start", font_size=12))
        x += 52 + 6.6 * len(text)
    return "".join(parts), x


def legend_rows(
    x: float, entries: list[tuple[str, dict[str, object]]], width: float
) -> list[list[tuple[str, dict[str, object]]]]:
    """Split a legend that begins at x into rows that fit a figure of this width."""
    rows: list[list[tuple[str, dict[str, object]]]] = [[]]
    for entry in entries:
        _, right = legend(x, 0, [*rows[-1], entry])
        if rows[-1] and right > width:
            rows.append([])
        rows[-1].append(entry)
    return rows


def figure(width: float, height: float, description: str, *children: str) -> str:
    """Return a whole figure, which can stand alone as a file or inside a page."""
    return tag(
        "svg",
        tag("rect", width="100%", height="100%", fill="white"),
        *children,
        xmlns="http://www.w3.org/2000/svg",
        viewBox=f"0 0 {width:.0f} {height:.0f}",
        width=round(width),
        height=round(height),
        style=f"min-width:{0.82 * width:.0f}px",  # on a page, scroll rather than shrink further
        role="img",
        aria_label=description,
        font_family="Helvetica, Arial, sans-serif",
        font_size=11,
        fill=INK,
    )


def halo(path: str, width: int) -> str:
    return tag("path", d=path, stroke=YELLOW, stroke_width=width, class_="changed")


def cross(x: float, y: float) -> str:
    """Return the mark of a bus out of limits: told by its shape, not its colour."""
    return tag("path", d=f"M{x - 4:.1f} {y - 4:.1f}l8 8m0 -8l-8 8", stroke=INK, stroke_width=2.2)
