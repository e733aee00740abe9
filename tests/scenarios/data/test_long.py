"""Long tables: a row per (time, arm, value)."""

import numpy as np
import pytest

from mpbandit_gym.scenarios.data import read_gains, read_latencies

VALUES = [[10, 20], [11, 21], [12, 22]]
CELLS = [(t, arm) for t in range(3) for arm in range(2)]


def long(header, row, times=(9, 10, 11), cells=CELLS):
    rows = [
        row.format(t=times[t], a="xy"[arm], k=arm, v=VALUES[t][arm], i=i)
        for i, (t, arm) in enumerate(cells)
    ]
    return "\n".join([header, *rows])


BACKWARDS = sorted(CELLS, key=lambda cell: (cell[1], -cell[0]))
ZONED = ("2024-10-27T02:30+02:00", "2024-10-27T02:10+01:00", "2024-10-27T02:00Z")
UNCLEAR = ("31/01/2024", "01/02/2024", "02/02/2024")


@pytest.mark.parametrize(
    "text",
    [
        long("time,arm,value", "{t},{a},{v}"),
        long("rtt;host;timestamp", "{v};{a};{t}"),
        long("wann,wer,wieviel", "{t},{a},{v}", UNCLEAR),
        long("", "{t} {a} {v}"),
        long("server,latency", "{a},{v}"),
        long("seq,host,time", "{t},{a},{v}"),
        long("host,seq,time", "{a},{t},{v}"),
        long("host,icmp_seq,ttl,time_ms", "{a},{t},5{k},{v}"),
        long("host,time", "{a},{v}"),
        long(",time,host,bytes", "{i},{t},{a},{v}", cells=BACKWARDS),
        long("time,host,ip,rtt", "{t},{a},10.0.0.{k},{v}"),
        long("time,host,rtt", "2024-01-01 10:00:0{i},{a},{v}"),
        long("time,host,rtt", "170000000{i},{a},{v}"),
        long("time,source,target,latency,jitter,status", "{t},me,{a},{v},3,ok"),
        long(",round,timestamp,arm,value", "{i},{t},170000000{i},{a},{v}"),
        long(
            "date,time,arm,value", "{t},{a},{v}", ("1/1/24,23:00", "2/1/24,09:00", "2/1/24,23:00")
        ),
        long("time,arm,value", "{t},{a},{v}", cells=BACKWARDS),
        long("time,arm,value", "{t},{a},{v}", ZONED, BACKWARDS),
        long("time,arm,value", "{t},{a},{v}", [17 * 10**17 + i for i in range(3)], BACKWARDS),
    ],
)
def test_long_forms_give_the_same_table(write, text):
    table = read_latencies(write(text))
    assert (table.values.tolist(), table.arm_names) == (VALUES, ("x", "y"))


def test_numbered_arms_are_in_numerical_order(write):
    table = read_latencies(write(long("t,arm,value", "{t},{k},{v}", (0, 1, 2), CELLS[::-1])))
    assert (table.values.tolist(), table.arm_names) == (VALUES, ("0", "1"))


def test_an_array_is_long_only_on_request():
    rows = [[t, arm, VALUES[t][arm]] for t, arm in CELLS]
    assert read_latencies(rows).values.tolist() == rows
    assert read_latencies(rows, time=0, arm=1, value=2).values.tolist() == VALUES


@pytest.mark.parametrize(
    ("text", "message", "settled"),
    [
        (long("", "{t},{k},{v}"), "numbered arms", {"time": 0, "arm": 1, "value": 2}),
        (long("time,which,x", "{t},{k},{v}"), "numbered arms", {"arm": "which"}),
        (long("time,host,p50,p99", "{t},{a},{v},99"), "value= with one of 'p50'", {"value": "p50"}),
        (long("time,host,rtt", "{i},{a},{v}"), "share few", {"time": False}),
        (long("time,host,rtt", "10:0{i},{a},{v}", cells=BACKWARDS), "share few", None),
        (long("time,host,rtt", "{t},{a},{v}", (1, 1, 2)), "line 4.*at line 2", {"time": False}),
        (long("time,host,rtt", "{t},{a},{v}", UNCLEAR, CELLS[1:] + CELLS[:1]), "order of", None),
        (long("time,host,rtt", "{t},{a},{v}").replace("10,y", "10,"), "line 5.*is empty", None),
        (long("time,host,rtt", "{t},,{v}"), "no column names the arms", None),
        (long("time,rtt", "{t},{v}"), "no column names the arms", None),
        (long("time,host,rtt", "{t},{a},{v}").replace("x,10", "x,ten"), "line 2.*'ten'", None),
        (long("", "{t},{a},{v}", UNCLEAR).replace("x,10", "x,ten"), "line 2.*'ten'", None),
    ],
)
def test_unclear_long_tables_are_refused(write, text, message, settled):
    with pytest.raises(ValueError, match=message):
        read_latencies(write(text))
    if settled:
        assert read_latencies(write(text), **settled).values.tolist() == VALUES


def test_an_absent_row_is_a_missing_value(write):
    path = write(long("time,arm,value", "{t},{a},{v}", cells=CELLS[:3] + CELLS[4:]))
    with pytest.warns(UserWarning, match="1 lost probe.*line 4, which has no row for 'y'"):
        assert read_latencies(path, columns=["y"]).values.tolist() == [[20], [np.inf], [22]]
    with pytest.raises(ValueError, match="no row for 'y'"):
        read_gains(path, gain_range=(0, 100))


def test_a_misspelt_arm_is_pointed_out(write):
    rows = "".join(f"{t},x,10\n{t},{'Y' if t == 5 else 'y'},20\n" for t in range(8))
    with pytest.warns(UserWarning, match="line 13.*'Y' has a row in only 1 of 8"):
        read_latencies(write("time,arm,value\n" + rows), missing="timeout")


def test_the_value_column_may_state_its_unit(write):
    path = write(long("time,arm,rtt_us", "{t},{a},{v}000"))
    assert read_latencies(path).values.tolist() == VALUES
