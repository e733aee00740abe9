"""Parse many unsigned decimal numbers at once, to exactly the values that `float` gives."""

import numpy as np

_ZERO, _PLUS, _MINUS, _E = b"0+-e"
_MOST_DIGITS = 19
"""More could overflow 64 bits."""
_POWERS = np.array([float(10**k) for k in range(23)])
"""The powers of ten that a float holds exactly."""


def parse_decimals(
    data: np.ndarray, starts: np.ndarray, sizes: np.ndarray, mark: str, exponents: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The values of the cells at `starts` in the padded bytes `data`, and which of them hold.

    A value holds if its cell is digits with at most one `mark` before a digit, followed, where
    `exponents` are expected, by an optional one such as e-05. Cells are under 256 bytes.
    """
    size, shift = sizes.astype(np.uint8), None
    if exponents:
        e, sign, tens, ones = (data[k:].take(starts + sizes - 4) for k in range(4))
        tens, ones = tens - np.uint8(_ZERO), ones - np.uint8(_ZERO)
        has = (size > 4) & (e | 32 == _E) & (tens < 10) & (ones < 10)
        has &= (sign == _PLUS) | (sign == _MINUS)
        shift = (10 * tens + ones).astype(np.int16) * has * np.where(sign == _PLUS, -1, 1)
        size = size - has * np.uint8(4)

    # Horner's rule, a character of every cell at a time; four are gathered in a short word.
    longest = min(int(size.max()), _MOST_DIGITS + 1)
    whole: np.ndarray = np.zeros(len(size), np.uint32 if longest < 10 else np.uint64)
    digits, marks, places = np.zeros((3, len(size)), np.uint8)
    for first in range(0, longest, 4):
        part, scale = np.zeros(len(size), np.uint16), np.ones(len(size), np.uint16)
        for k in range(first, min(first + 4, longest)):
            character, inside = data[k:].take(starts), size > k
            digit = character - np.uint8(_ZERO)
            is_digit = ((digit < 10) & inside).view(np.uint8)
            factor = is_digit * np.uint8(9) + np.uint8(1)
            scale *= factor
            part *= factor
            part += digit * is_digit
            digits += is_digit
            places += is_digit & marks
            marks += ((character == ord(mark)) & inside).view(np.uint8)
        whole *= scale
        whole += part
    holds = (digits + marks == size) & (digits > places) & (marks == (places > 0))
    if shift is not None:
        places = places + shift
        holds &= (places >= 0) & (places < len(_POWERS))
    powers = _POWERS.take(places, mode="clip")
    if digits.max() <= 15:  # Both operands are exact, so the quotient is correctly rounded.
        return whole / powers, holds
    holds &= digits <= _MOST_DIGITS
    values, certain = _divide(whole * holds, powers)
    return values, holds & certain


def _divide(whole: np.ndarray, powers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rounded quotients of integers too long for a float, and which are not near a tie.

    A first quotient is corrected by its remainder, found with Dekker's exact product.
    """
    high = whole.astype(np.float64)
    low = (whole - high.astype(np.uint64)).view(np.int64)
    quotient = high / powers
    product = quotient * powers
    (a, b), (c, d) = _halves(quotient), _halves(powers)
    error = ((a * c - product) + a * d + b * c) + b * d
    correction = ((high - product) - error + low) / powers
    values = quotient + correction * (1 + 2.0**-30)
    return values, values == quotient + correction * (1 - 2.0**-30)


def _halves(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two floats of 26 bits that sum to `x`, so that products of such halves are exact."""
    scaled = x * (2.0**27 + 1)
    high = scaled - (scaled - x)
    return high, x - high
