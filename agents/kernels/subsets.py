"""A weight for each of the N = C(K, m) sets of arms, laid out so that a pass over them vectorises.

The arms are split in two halves, and a set is a pair of *parts*, one from each half. The sets whose
left part has j arms form a *block*: a matrix with a row per part of one half and a column per part
of the other. A product over a set's arms is then row factor × column factor, and each arm's
marginal follows from the row and column sums, the parts' `mass`.

A part is a smaller part plus its highest arm. Parts are ordered by size, then by highest arm, so
those that share both are a *run* whose smaller parts are consecutive too.

When m > K / 2 the parts list the arms left out, so no set lists more than 11 arms.

Saved agents hold their weights in this order: it must not change.
"""

import numpy as np

from mpbandit_gym.agents.kernels.jit import kernel, simd_kernel
from mpbandit_gym.agents.kernels.random import uniform
from mpbandit_gym.agents.kernels.weights import exp, total
from mpbandit_gym.limits import MAX_SUBSETS, check_size, count_subsets

_LARGEST_STEP = 200.0  # of a set's log weight in one update


def checked_count(n_arms: int, n_plays: int, instead: str) -> int:
    """N, or `TooLargeError` that names the agent to use `instead`."""
    count = count_subsets(n_arms, n_plays)
    what = f"the number of sets of {n_plays} among {n_arms} arms"
    check_size(what, count, MAX_SUBSETS, f"{instead!r} plays the same game without listing them")
    return count


def layout(n_arms: int, n_plays: int) -> tuple[np.ndarray, np.ndarray, int]:
    """The tables of blocks and of runs, and the number of parts.

    A block is (first set, first row part, rows, first column part, columns), with the longer side
    as columns. A run is (arm, first part, first smaller part, length). Parts 0 and 1 are empty.
    """
    listed = min(n_plays, n_arms - n_plays)
    runs, halves, n_parts = [np.zeros((0, 4), dtype=np.int64)], [], 2
    for empty, half in enumerate(np.split(np.arange(n_arms), [n_arms // 2])):
        sizes, lengths = [(empty, 1)], np.ones_like(half)
        for size in range(listed):
            ends = np.cumsum(lengths)
            smaller = np.full_like(lengths, sizes[-1][0])
            runs.append(np.column_stack([half[size:], n_parts + ends - lengths, smaller, lengths]))
            sizes.append((n_parts, int(ends[-1])))
            n_parts, lengths = n_parts + int(ends[-1]), ends[:-1]
        halves.append(sizes)
    blocks, first = [], 0
    for left, right in zip(halves[0], reversed(halves[1]), strict=True):
        rows, columns = (left, right) if left[1] <= right[1] else (right, left)
        blocks.append((first, *rows, *columns))
        first += rows[1] * columns[1]
    return np.array(blocks, dtype=np.uint32), np.concatenate(runs).astype(np.uint32), n_parts


@simd_kernel
def tally(blocks: np.ndarray, w: np.ndarray, mass: np.ndarray) -> None:
    """Each part's mass: the sum of `w` over the sets that have it."""
    for i in range(mass.size):
        mass[i] = 0.0
    for b in range(len(blocks)):
        first, column, columns = np.uint64(blocks[b, 0]), blocks[b, 3], blocks[b, 4]
        for row in range(blocks[b, 1], blocks[b, 1] + blocks[b, 2]):
            row_mass = 0.0
            for c in range(np.uint64(columns)):
                row_mass += w[first + c]
                mass[column + c] += w[first + c]
            mass[row] = row_mass
            first += columns


@simd_kernel
def reweigh(
    blocks: np.ndarray,
    keep: float,
    share: float,
    factor: np.ndarray,
    w: np.ndarray,
    mass: np.ndarray,
) -> None:
    """w ← (keep · w + share) × its two parts' factors, and `tally` in the same pass."""
    for i in range(mass.size):
        mass[i] = 0.0
    for b in range(len(blocks)):
        first, column, columns = np.uint64(blocks[b, 0]), blocks[b, 3], blocks[b, 4]
        for row in range(blocks[b, 1], blocks[b, 1] + blocks[b, 2]):
            row_mass, row_keep, row_share = 0.0, keep * factor[row], share * factor[row]
            for c in range(np.uint64(columns)):
                weight = (row_keep * w[first + c] + row_share) * factor[column + c]
                w[first + c] = weight
                row_mass += weight
                mass[column + c] += weight
            mass[row] = row_mass
            first += columns


@simd_kernel
def part_factors(runs: np.ndarray, m: int, x: np.ndarray, factor: np.ndarray) -> None:
    """Factors whose product over a set A is proportional to exp(Σ_{j ∈ A} xⱼ), for x ≥ 0.

    Each xⱼ counts for at most 200 / min(m, K − m), at least 18, which keeps every product finite.
    `x` is overwritten.
    """
    sign = -1.0 if 2 * m > x.size else 1.0
    largest = _LARGEST_STEP / min(m, x.size - m)
    for j in range(x.size):
        x[j] = exp(sign * min(x[j], largest))
    factor[0] = factor[1] = 1.0
    for r in range(len(runs)):
        arm_factor, part, smaller = x[runs[r, 0]], runs[r, 1], runs[r, 2]
        for i in range(np.uint64(runs[r, 3])):
            factor[part + i] = factor[smaller + i] * arm_factor


@simd_kernel
def marginals(
    runs: np.ndarray, m: int, mass: np.ndarray, scratch: np.ndarray, p: np.ndarray
) -> None:
    """pⱼ = the share of the weight on sets that contain arm j. `scratch` is the size of `mass`."""
    for i in range(mass.size):
        scratch[i] = mass[i]
    for j in range(p.size):
        p[j] = 0.0
    for r in range(len(runs) - 1, -1, -1):
        part, smaller, run_mass = runs[r, 1], runs[r, 2], 0.0
        for i in range(np.uint64(runs[r, 3])):
            run_mass += scratch[part + i]
            scratch[smaller + i] += scratch[part + i]
        p[runs[r, 0]] += run_mass
    scale = 1 / scratch[0]  # all the weight has come down to the empty part
    for j in range(p.size):
        listed = min(p[j] * scale, 1.0)
        p[j] = 1 - listed if 2 * m > p.size else listed


@simd_kernel
def total_weight(mass: np.ndarray) -> float:
    """Σ w. Every set is counted in one row and in one column."""
    return total(mass) / 2


@kernel
def draw(
    blocks: np.ndarray,
    runs: np.ndarray,
    w: np.ndarray,
    mass: np.ndarray,
    n_arms: int,
    rng: np.ndarray,
    arms: np.ndarray,
) -> int:
    """Draw a set in proportion to `w`, row first. Fills `arms`, ascending; returns its index."""
    target = uniform(rng) * total_weight(mass)
    b = row = 0
    while target >= mass[blocks[b, 1] + np.uint64(row)]:
        target -= mass[blocks[b, 1] + np.uint64(row)]
        if row + 1 < blocks[b, 2]:
            row += 1
        elif b + 1 < len(blocks):
            b, row = b + 1, 0
        else:
            break
    columns = np.int64(blocks[b, 4])
    first, column = np.int64(blocks[b, 0]) + row * columns, 0
    while column + 1 < columns and target >= w[first + column]:
        target -= w[first + column]
        column += 1
    _spell(runs, np.int64(blocks[b, 1]) + row, np.int64(blocks[b, 3]) + column, n_arms, arms)
    return int(first + column)


@kernel
def _spell(runs: np.ndarray, one: int, other: int, n_arms: int, arms: np.ndarray) -> None:
    """Fill `arms` with the set that two parts make, from its highest arm down."""
    left_out = 2 * arms.size > n_arms
    slot, below = arms.size, n_arms
    for r in range(len(runs) - 1, -1, -1):
        one, other = max(one, other), min(one, other)
        if one < runs[r, 1]:
            continue
        arm = int(np.int64(runs[r, 0]))
        one += int(np.int64(runs[r, 2]) - np.int64(runs[r, 1]))
        low, high = (arm + 1, below) if left_out else (arm, arm + 1)
        slot, below = slot - (high - low), arm
        for i in range(high - low):
            arms[slot + i] = low + i
    for i in range(slot):
        arms[i] = i
