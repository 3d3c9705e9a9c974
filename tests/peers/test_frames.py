"""NumPy's arrays and pandas' frames as tables."""

import io
import json

import numpy as np
import pandapower.networks
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandapower.converter.pypower import to_ppc

import reconfref
from reconfref import InputError, load_case
from reconfref.formats.matlab.matpower import COLUMNS
from tests.formats.test_memory import BARE, LINE_KEYS, LINES, LOAD_KEYS, LOADS, LOSS_KW, SITE, ppc
from tests.support.blanks import as_keywords


def loss_kw(source, **keywords):
    return reconfref.flow(load_case(source, **keywords)).loss_kw


@pytest.mark.parametrize("shaped", [np.array, pd.DataFrame, lambda rows: np.float32(rows)])
def test_bare_rows(shaped):
    assert loss_kw({"lines": shaped(LINES), "loads": shaped(LOADS)}, **BARE) == LOSS_KW


@pytest.mark.parametrize(
    "changed",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.set_index(frame.columns[0]),
        lambda frame: frame.iloc[::-1],
        lambda frame: frame.astype(str),
        lambda frame: frame.to_records(index=False),
    ],
)
def test_frames_with_headings(changed):
    lines = changed(pd.DataFrame(LINES, columns=LINE_KEYS))
    loads = changed(pd.DataFrame(LOADS, columns=LOAD_KEYS))
    assert loss_kw({"lines": lines, "loads": loads}, **SITE) == LOSS_KW


def test_a_pypower_case():
    arrays = {key: np.array(rows) for key, rows in ppc().items() if isinstance(rows, list)}
    assert loss_kw(ppc() | arrays) == LOSS_KW


def test_a_missing_value_is_named():
    loads = pd.DataFrame(LOADS, columns=LOAD_KEYS).convert_dtypes()
    loads.loc[2, "p_kw"] = pd.NA
    with pytest.raises(InputError, match=r"loads, row 3.*p_kw"):
        load_case({"lines": pd.DataFrame(LINES, columns=LINE_KEYS), "loads": loads}, **SITE)


def test_a_frame_alone():
    rows = [[*line, *load[1:]] for line, load in zip(LINES, LOADS[1:])]
    assert loss_kw(pd.DataFrame(rows, columns=[*LINE_KEYS, "p_kw", "q_kvar"]), **SITE) == LOSS_KW


def test_numpys_ids_and_single_numbers():
    tables = {"lines": LINES, "loads": LOADS, "base_kv": np.array(11.0), "note": np.array(3)}
    for substations in (np.array([1]), [np.int64(1)], np.array([1.0])):
        assert loss_kw(tables, **BARE | {"substations": substations, "base_kv": None}) == LOSS_KW


RING = pd.DataFrame([*LINES, [3, 5, 0.7, 0.4], [1, 4, 1.1, 0.6]], columns=LINE_KEYS)
BUSES = pd.DataFrame(LOADS, columns=LOAD_KEYS)
SHAPES = {
    "a frame": lambda frame: frame,
    "series": lambda frame: {
        key: frame[key].sample(frac=1, random_state=len(key)) for key in frame
    },
    "to_dict": lambda frame: frame.to_dict(),
}


def meaning(case):
    """Return each branch and each load by its id."""
    loads = {bus.id: (bus.p_kw, bus.q_kvar) for bus in case.network.buses}
    return {branch.id: branch for branch in case.network.branches}, loads


@given(
    st.permutations(range(6)),
    st.permutations(LINE_KEYS),
    st.permutations(range(5)),
    st.sampled_from(sorted(SHAPES)),
    st.booleans(),
)
def test_sorting_changes_no_id(rows, columns, buses, shape, has_bus_ids):
    loads = BUSES if has_bus_ids else BUSES.drop(columns="bus")
    expected = meaning(load_case({"lines": RING, "loads": loads}, open=[5, 6], **SITE))
    shuffled = {"lines": RING.loc[rows, columns], "loads": loads.loc[buses, loads.columns[::-1]]}
    tables = {name: SHAPES[shape](frame) for name, frame in shuffled.items()}
    assert meaning(load_case(tables, open=[5, 6], **SITE)) == expected


@given(st.permutations(range(6)), st.integers(0, 5), st.booleans(), st.booleans())
def test_filtering_keeps_the_ids_or_is_refused(rows, dropped, has_ids, has_header):
    whole = RING.assign(branch=range(1, 7)) if has_ids else RING
    whole = whole if has_header else pd.DataFrame(whole.to_numpy())
    keywords = BARE | {"columns": ["lines=from,to,r,x" + ",branch" * has_ids, "loads=bus,p,q"]}
    expected, _ = meaning(load_case({"lines": whole, "loads": BUSES}, **keywords))
    tables = {"lines": whole.loc[rows].drop(index=dropped), "loads": BUSES}
    if has_ids or dropped == 5:
        del expected[dropped + 1]
        assert meaning(load_case(tables, **keywords))[0] == expected
    else:
        with pytest.raises(InputError, match="lines: its index does not count the rows"):
            load_case(tables, **keywords)


def test_an_index_that_may_hold_ids_is_a_blank_of_the_proposal():
    loads = BUSES.set_index("bus").rename_axis(None)
    tables = {"lines": RING[:4], "loads": loads}
    with pytest.raises(InputError) as refusal:
        load_case(tables, **SITE)
    keywords = as_keywords(refusal.value.proposal, {}, ["loads=bus,p,q"])
    assert loss_kw(tables, **SITE, **keywords) == LOSS_KW


def test_series_are_joined_by_their_index():
    by_bus = BUSES.set_index("bus")
    tables = {"lines": RING[:4], "P": by_bus.p_kw.sort_values(), "Q": by_bus.q_kvar[::-1]}
    assert loss_kw(tables, columns=["P=p_kw", "Q=q_kvar"], **SITE) == LOSS_KW


def test_joined_frames_are_numbered_by_row():
    lines = pd.concat([RING[:4], RING[4:].reset_index(drop=True)])
    assert loss_kw({"lines": lines, "loads": BUSES}, open=[5, 6], **SITE) == LOSS_KW


def test_a_row_that_became_the_header_is_refused():
    lines = pd.read_csv(io.StringIO(RING.to_csv(index=False, header=False)))
    with pytest.raises(InputError, match="look like a row of data"):
        load_case({"lines": lines, "loads": LOADS}, **BARE)


IDX_BRCH = (
    "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX".split()
)


@given(st.permutations(range(4)), st.permutations(range(13)), st.integers(0, 1))
def test_the_named_columns_of_a_pypower_case(rows, columns, first):
    frames = {
        "branch": pd.DataFrame(ppc()["branch"], range(first, first + 4), IDX_BRCH).iloc[
            rows, columns
        ],
        "bus": pd.DataFrame(ppc()["bus"], columns=COLUMNS["bus"])
        .iloc[::-1, columns]
        .set_index("bus_i"),
    }
    assert meaning(load_case(ppc() | frames)) == meaning(load_case(ppc()))


def test_a_pypower_case_with_rows_or_names_missing_is_refused():
    branch = pd.DataFrame(ppc()["branch"], columns=IDX_BRCH)
    with pytest.raises(InputError, match="the index does not count the rows"):
        load_case(ppc() | {"branch": branch.drop(index=1)})
    with pytest.raises(InputError, match="no column is named b"):
        load_case(ppc() | {"branch": branch.drop(columns="BR_B")})


def test_pandapowers_own_pypower_case():
    case = load_case(to_ppc(pandapower.networks.case33bw(), init="flat"))
    assert (round(reconfref.flow(case).loss_kw, 2), case.conditions) == (202.68, ())


EXPORTS = {
    "the frame": lambda frame: frame,
    "reset_index": lambda frame: frame.reset_index(),
    "to_records": lambda frame: frame.to_records(),
    "a named index": lambda frame: frame.rename_axis("branch"),
    "to_json": lambda frame: json.loads(frame.to_json()),
    "to_json by index": lambda frame: json.loads(frame.to_json(orient="index")),
    "to_json by records": lambda frame: json.loads(frame.to_json(orient="records")),
    "to_dict by index": lambda frame: frame.to_dict(orient="index"),
    "to_dict": lambda frame: frame.to_dict(),
}


def assert_says_where_the_ids_start(case):
    words = {0: "which counts from 0", 1: "the first is 1"}[case.network.branches[0].id]
    assert words in str(reconfref.flow(case))


@pytest.mark.parametrize("export", EXPORTS)
def test_the_result_says_where_the_ids_start(export):
    lines = EXPORTS[export](RING[:4])
    assert_says_where_the_ids_start(load_case({"lines": lines, "loads": BUSES}, **SITE))


@pytest.mark.parametrize("orient", ["index", "records"])
def test_also_for_a_file_of_to_json(save, orient):
    files = [save(RING[:4].to_json(orient=orient)), save(BUSES.to_csv(), "buses.csv")]
    assert_says_where_the_ids_start(load_case(files, **SITE))


def test_also_for_a_pypower_case():
    branch = pd.DataFrame(ppc()["branch"], columns=IDX_BRCH)
    assert_says_where_the_ids_start(load_case(ppc() | {"branch": branch}))
