"""Users' labels, made fit to show."""


def printable(text: str) -> str:
    """`text` on one line, with control characters spelled out so that they steer nothing."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def shortened(text: str, limit: int) -> str:
    """At most `limit` characters. Both ends stay, since a sweep's labels differ at the end."""
    if len(text) <= limit:
        return text
    head = (limit - 1) // 3
    return f"{text[:head]}…{text[head + 1 - limit :]}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
