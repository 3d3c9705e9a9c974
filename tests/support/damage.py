"""Random damage to the bytes of a file."""

from hypothesis import strategies as st

_scraps = st.sampled_from(
    [b"", b"nan", b"1e999", b"-", b'"', b"'", b"[", b"]", b"{", b"(", b",", b";", b"\n",
     b"\0", b"\xff", b"null", b"true", b"0", b"9" * 400, b"[]", b":", b"%", b"=", b"..."]
) | st.binary(max_size=4)  # fmt: skip
edits = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), _scraps), min_size=1, max_size=4)


def damaged(content, edits):
    for where, length, scrap in edits:
        at = int(where * 7919 % 1 * len(content))
        content = content[:at] + scrap + content[at + length :]
    return content
