"""The best paths through a spectrogram, by dynamic programming.

A path is a chain of straight *legs*. It may begin and end anywhere, and pays for each turn.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gwsbite.core.arrays import FloatArray, IntArray
from gwsbite.core.compiled import compiled
from gwsbite.search.model.tracks import TrackPrior

LEG = 8
"""Frames in a leg."""
STEEPEST = 16
"""Bins by which a leg may rise or fall. A steeper tone is better seen through a shorter window."""
RISES = 2 * np.arange(-STEEPEST, STEEPEST + 1)
"""In cells, for each slope."""
BEHIND = np.round(RISES[:, None] * (1 - (np.arange(LEG) + 0.5) / LEG)).astype(np.int64)
"""(slopes, LEG): the cells by which each frame of a leg lies below the leg's end."""
RIM = 2 * STEEPEST
"""Empty cells on each side of a row, so that no leg leaves the array."""
WIDTH = 3
"""Cells on each side of a path that no other may use."""
LOUDER = (1, 2, 4)
"""The multiples of the faintest power at which a path's ends are sought."""
MOST_PATHS = 64
"""There is room for this many that cross the whole spectrogram, or for more that are shorter."""


class Path(NamedTuple):
    """A cell in each frame from `first` on."""

    first: int
    cells: IntArray
    gains: FloatArray
    """What each frame adds to the score."""

    @property
    def frames(self) -> IntArray:
        return self.first + np.arange(len(self.cells))

    @property
    def score(self) -> float:
        return float(self.gains.sum())

    def part(self, start: int, end: int) -> "Path":
        return Path(self.first + start, self.cells[start:end], self.gains[start:end])


def find_paths(power: FloatArray, prior: TrackPrior) -> Iterator[Path]:
    """Those that score enough for a trigger, in (frames, cells) powers. Some may be parallel."""
    weight = prior.faint_power / (1 + prior.faint_power)
    toll = math.log1p(prior.faint_power) + _straight_cost(prior) / LEG
    scores, tops = _scores(power, weight, LEG * toll, prior.turn_cost, prior.step_cost)
    ends = np.flatnonzero(tops > prior.trigger_score)
    ends = ends[np.argsort(-tops.ravel()[ends], kind="stable")]
    taken = np.zeros(tops.shape, bool)
    legs = np.empty((3, MOST_PATHS * (len(scores) + 1)), np.int64)
    count = _trace(scores, ends, taken, legs, prior.trigger_score, prior.turn_cost, prior.step_cost)
    numbers, slopes, cells = legs[:, :count]
    lasts = np.flatnonzero(cells < 0)
    for start, end in zip([0, *(lasts + 1)], lasts, strict=False):
        own = np.arange(start, end)[::-1]
        places = (cells[own, None] - RIM - BEHIND[slopes[own]]).ravel()
        places = np.clip(places, 0, power.shape[1] - 1)
        first = int(numbers[own[0]]) * LEG
        gains = weight * power[first + np.arange(len(places)), places] - toll
        steps = np.abs(np.diff(slopes[own]))
        gains[LEG::LEG] -= prior.turn_cost * (steps > 0) + prior.step_cost * steps
        for path in _runs(Path(first, places, gains), prior):
            yield _trimmed(path, power, prior.faint_power)


def gains_of(power: FloatArray, excess: float) -> FloatArray:
    """Each pixel's log likelihood ratio, for a signal that adds `excess` to its mean power."""
    return power * (excess / (1 + excess)) - math.log1p(excess)


def _straight_cost(prior: TrackPrior) -> float:
    """What every leg pays, so that the chances of all the ways to go on add up to 1."""
    turns = 2 * math.exp(-prior.turn_cost) / math.expm1(prior.step_cost)
    return math.log1p(turns)


def best_run(gains: FloatArray) -> tuple[int, int]:
    """The start and end of the run with the largest sum."""
    sums = np.append(0, np.cumsum(gains))
    end = int(np.argmax(sums - np.minimum.accumulate(sums)))
    return int(np.argmin(sums[: end + 1])), end


def _runs(path: Path, prior: TrackPrior) -> Iterator[Path]:
    """The parts that score enough, without a long lull."""
    waiting = [path]
    while waiting:
        path = waiting.pop()
        start, end = best_run(path.gains)
        run = path.part(start, end)
        if run.score < prior.trigger_score:
            continue
        sums = np.cumsum(run.gains)
        lulls = np.maximum.accumulate(sums) - sums
        if lulls.max() > prior.longest_lull:
            start = end = start + int(lulls.argmax())
        else:
            yield run
        waiting += [path.part(0, start), path.part(end, len(path.cells))]


def _trimmed(path: Path, power: FloatArray, faintest: float) -> Path:
    """Without the noise that clings to the ends of a track much louder than the faintest."""
    along = power[path.frames, path.cells]
    costs = gains_of(along, faintest) - path.gains
    trials = [gains_of(along, factor * faintest) - costs for factor in LOUDER]
    best = max(trials, key=lambda gains: gains[slice(*best_run(gains))].sum())
    return path.part(*best_run(best))


@compiled
def _scores(
    power: FloatArray, weight: float, toll: float, turn_cost: float, step_cost: float
) -> tuple[FloatArray, FloatArray]:
    """(legs, slopes, cells): the score of the best path that ends so; and the best over slopes."""
    cells = power.shape[1]
    slopes = len(RISES)
    scores = np.zeros((len(power) // LEG, slopes, cells + 2 * RIM), np.float32)
    tops = np.zeros((len(scores), cells + 2 * RIM), np.float32)
    rows = np.zeros((LEG, cells + 2 * RIM), np.float32)
    entries = np.zeros((slopes, cells + 2 * RIM), np.float32)
    for leg in range(len(scores)):
        for j in range(LEG):
            row = rows[j, RIM:]
            for k in range(cells):
                row[k] = np.float32(weight) * power[leg * LEG + j, k]
        for s in range(slopes):
            score = scores[leg, s, RIM:]
            entry = entries[s, RIM - RISES[s] :]
            for k in range(cells):
                score[k] = max(entry[k], np.float32(0)) - np.float32(toll)
            for j in range(0, LEG, 2):
                row = rows[j, RIM - BEHIND[s, j] :]
                following = rows[j + 1, RIM - BEHIND[s, j + 1] :]
                for k in range(cells):
                    score[k] += row[k] + following[k]
            _raise_to(tops[leg], scores[leg, s], 0.0)
        # The best way into each slope: a sweep up the slopes and one down find the best turn.
        for s in range(slopes):
            for k in range(entries.shape[1]):
                entries[s, k] = scores[leg, s, k] - np.float32(turn_cost)
            if s:
                _raise_to(entries[s], entries[s - 1], step_cost)
        for s in range(slopes - 1, -1, -1):
            if s:
                _raise_to(entries[s - 1], entries[s], step_cost)
            _raise_to(entries[s], scores[leg, s], 0.0)
    return scores, tops


@compiled
def _raise_to(row: FloatArray, other: FloatArray, cost: float) -> None:
    for k in range(len(row)):
        row[k] = max(row[k], other[k] - np.float32(cost))


@compiled
def _trace(
    scores: FloatArray,
    ends: IntArray,
    taken: np.ndarray,
    legs: IntArray,
    least: float,
    turn_cost: float,
    step_cost: float,
) -> int:
    """Follow each end back to its path's beginning, or to where it meets an earlier path.

    Paths that gain `least` on the way go into `legs`: a column of number, slope and cell for each
    leg, last first, and then one whose cell is −1. Returns the number of columns.
    """
    count = 0
    for end in ends:
        leg = end // scores.shape[2]
        cell = end % scores.shape[2]
        if count + leg + 2 > legs.shape[1]:
            break
        start = count
        slope = -1
        highest = gain = 0.0
        while leg >= 0 and not taken[leg, cell]:
            best = 0.0
            before = -1
            for s in range(len(RISES)):
                cost = turn_cost + step_cost * abs(s - slope) if slope >= 0 and s != slope else 0.0
                if scores[leg, s, cell] - cost > best:
                    best = scores[leg, s, cell] - cost
                    before = s
            highest = max(highest, best)
            gain = max(gain, highest - best)
            if before < 0:
                break
            slope = before
            taken[leg, cell] = True
            legs[0, count] = leg
            legs[1, count] = slope
            legs[2, count] = cell
            count += 1
            cell -= RISES[slope]
            leg -= 1
        if leg < 0:
            gain = highest
        if gain < least:
            count = start
            continue
        for n in range(start, count):
            for k in range(legs[2, n] - WIDTH, legs[2, n] + WIDTH + 1):
                taken[legs[0, n], k] = True
        legs[2, count] = -1
        count += 1
    return count
