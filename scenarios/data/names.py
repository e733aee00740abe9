"""The words by which a header says what a column holds."""

import re

MILLISECONDS = {"s": 1e3, "ms": 1.0, "us": 1e-3, "ns": 1e-6}
UNITS = {
    spelling: unit
    for unit, spellings in {
        "s": "s sec secs second seconds",
        "ms": "ms msec millis millisecond milliseconds",
        "us": "us µs μs usec micros microsecond microseconds",
        "ns": "ns nsec nanosecond nanoseconds",
    }.items()
    for spelling in spellings.split()
}

_TIME = re.compile(
    r"((unix|epoch|utc|local|start|elapsed|event|probe|sample) ?)?"
    r"(time|time ?stamp|date|date ?time|epoch|elapsed|round|(time ?)?step|index|iteration"
    r"|year|month|day|hour|minute|when"
    r"|(created|updated|measured|recorded|checked|observed) at"
    r"|zeit|datum|fecha|unnamed \d+|index level \d+)"
    r"( (s|sec|seconds|ms|us|ns|utc|iso|unix|id|no|number|index))?"
)
_COUNTER = re.compile(
    r"t|ts|i|n|x|id|idx|no|nr|row|(icmp )?seq|sequence|iter|tick|slot|sample|trial|episode|probe"
    r"|t (s|ms)|sec|seconds?|frame|period|week|obs"
)
_ARM = re.compile(
    r"(arm|action|server|host|target|node|site|mirror|endpoint|destination|dst|dest|url|ip|peer"
    r"|channel|item|variable|name|region|instance|ad|variant|domain|address|machine)"
    r"( ?(id|name|index))?"
)
_VALUE = re.compile(r"(value|latency|rtt|delay|ping|gain|reward|response time|ms)( \w+)?")
_DETAIL = re.compile(r"ttl|bytes|size|port|jitter( ms)?|(packet )?loss|status( code)?")
_GAPS = re.compile(r"[\W_]+")
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_MOMENT = re.compile(
    r"\[?((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?![.\d])|\d\d?:\d\d|\d{8}t\d|\d{4}-\d\d$|\d+ days? "
    rf"|\d\d?[ /-]{_MONTH}[ /,-]+\d|{_MONTH} +\d)",
    re.IGNORECASE,
)
_SUMMARY = re.compile(r"(grand )?totals?|sum|summe|gesamt|mean|average|avg|median|min|max|std")


def _plain(name: str) -> str:
    return (name if name.isalnum() or not name else _GAPS.sub(" ", name).strip()).lower()


def is_time(name: str) -> bool:
    """Whether `name` can only head a time or index column."""
    return bool(_TIME.fullmatch(_plain(name)))


def is_counter(name: str) -> bool:
    """Whether `name` often heads an index column, but could be an arm's."""
    return bool(_COUNTER.fullmatch(_plain(name)))


def is_arm(name: str) -> bool:
    """Whether `name` heads the arm column of a long table."""
    return bool(_ARM.fullmatch(_plain(name)))


def is_value(name: str) -> bool:
    """Whether `name` heads the value column of a long table."""
    return bool(_VALUE.fullmatch(_plain(name)))


def is_ping_time(name: str) -> bool:
    """Whether `name` is "time" or "time (ms)", as ping calls the latency."""
    return bool(re.fullmatch(r"time( (s|ms|us))?", _plain(name)))


def is_detail(name: str) -> bool:
    """Whether `name` heads something that a probe logs beside its latency."""
    return bool(_DETAIL.fullmatch(_plain(name)))


def is_summary(label: str) -> bool:
    """Whether `label` starts a row of totals or the like."""
    return bool(_SUMMARY.fullmatch(_plain(label)))


def is_moment(text: str) -> bool:
    """Whether `text` starts like a date or a time of day."""
    return bool(_MOMENT.match(text))


def bracketed_unit(name: str) -> str | None:
    """The unit in "tokyo (s)" or "tokyo [ms]"."""
    match = re.search(r"[(\[](\w+)[)\]]$", name)
    return UNITS.get(match[1]) if match else None


def suffixed_unit(name: str) -> str | None:
    """The unit in "rtt_us". Only for a value column: in an arm's name, "us" is a country."""
    return UNITS.get(_plain(name).rpartition(" ")[2])


def shared_unit(names: list[str]) -> str | None:
    """The unit that ends every arm's name, as in "oslo_s", unless it may be a country or a DNS."""
    units = {suffixed_unit(name) if " " in _plain(name) else None for name in names}
    return units.pop() if units in ({"s"}, {"ms"}) else None
