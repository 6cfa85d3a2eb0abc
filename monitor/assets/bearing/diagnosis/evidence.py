"""Averages the features of segments over distance. A fault is confirmed only if its line lasts."""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from monitor.assets.bearing.diagnosis.features import Features
from monitor.assets.bearing.diagnosis.lines import PARTS, DefectCandidate
from monitor.assets.bearing.diagnosis.thresholds import THRESHOLDS
from monitor.assets.bearing.state import AMPLITUDE_EXPONENT, EvidenceState, TrackedLine

FAULTS = (*PARTS, "wheel", "impacts")
_RECENT_SEGMENTS = 24
_SAME_LINE = {"outer": 0.012, "inner": 0.012}  # the relative change of order between segments
_SAME_WANDERING_LINE = 0.03


@dataclass(frozen=True)
class Criteria:
    """What confirms a fault under the present conditions.

    Attributes:
        series_depth: the depth of strength 1 for a race or a ball.
        turns, weak_turns: the evidence that a strong line needs, and one of strength 1.
    """

    series_depth: float
    turns: float
    weak_turns: float
    on_vehicle: bool

    def warning_depth(self, fault: str) -> float:
        return self.series_depth if fault in PARTS[:3] else THRESHOLDS.warning_depth

    def needed_turns(self, fault: str, depth: float) -> float:
        if fault == "wheel":
            return min(self.turns, THRESHOLDS.flat_turns)
        weak_turns = self.weak_turns if fault in PARTS[:3] else self.turns
        return max(self.turns, weak_turns * min(1.0, self.warning_depth(fault) / depth))


class _Segment(NamedTuple):
    turns: float
    skipped_turns: float
    noise: float
    masked_parts: set[str]
    candidates: dict[str, DefectCandidate]


class Evidence:
    """One tracked line for each fault, with its mean depth and the share of the distance in which it was present.

        segment      1    2    3    4    5    6    7    8
        spall        ■    ■    ░    ■    ■    ■    ■    ■     confirmed; ░ was masked by a brake and counts little
        corrugation  ·    ·    ■    ■    ·    ·    ·    ·     dropped once it is absent for half of its distance

    Attributes:
        latest: each line as it was last seen, for the messages and charts.
    """

    def __init__(self, state: EvidenceState | None = None) -> None:
        self.lines = dict(state.lines) if state else {}
        self.latest: dict[str, DefectCandidate] = {}
        self._absence: dict[str, float] = {}  # the weight of a turn in the last segment, if that lacked the line
        self._has_history = bool(state and state.has_history)
        self._recent: deque[_Segment] = deque(maxlen=_RECENT_SEGMENTS)

    def get_state(self) -> EvidenceState:
        return EvidenceState(lines=self.lines, has_history=self._has_history or bool(self._recent))

    def add(
        self,
        features: Features,
        turns: float,
        skipped_turns: float,
        shaft_hz: float,
        criteria: Criteria,
        is_exact: bool,
    ) -> None:
        """`skipped_turns` were run without a diagnosis since the segment before."""
        noise = features.noise / shaft_hz ** (2 * AMPLITUDE_EXPONENT)
        candidates = {
            self._tracked_part(seen): seen for seen in sorted(features.candidates.values(), key=lambda seen: seen.depth)
        }
        for fault in FAULTS:
            line, seen = self.lines.get(fault), candidates.get(fault)
            floor = criteria.warning_depth(fault) / 2
            seen = seen if seen and seen.depth >= floor else None
            if line and criteria.on_vehicle and (absent := skipped_turns * self._absence.pop(fault, 0.0)):
                line = _averaged(line, None, absent, 1.5 * criteria.weak_turns, shaft_hz, noise)
                line = line if line.presence >= 0.5 or not seen else None
            is_same = bool(line and seen and _is_near(fault, seen, line.order, is_exact))
            # A line that is suddenly much deeper is new, and must last by itself.
            if seen and (line is None or seen.depth > line.depth * (2.0 if is_same else 1.2)):
                line, is_same = TrackedLine(order=seen.order, noise=noise), True
            if line is None:
                continue
            weight = 0.0 if not is_same and features.is_masked(line.order) else turns * _fitness(noise, line.noise)
            line = _averaged(line, seen if is_same else None, weight, 1.5 * criteria.weak_turns, shaft_hz, noise)
            self._absence[fault] = 0.0 if is_same else weight / turns
            if seen and is_same:
                self.latest[fault] = seen
            self.lines[fault] = line
            if line.presence < 0.5:
                self.forget(fault)
        self._has_history |= len(self._recent) == _RECENT_SEGMENTS
        if self._has_history:
            self._recent.clear()
        else:
            self._recent.append(_Segment(turns, skipped_turns, noise, features.masked_parts, candidates))

    def _tracked_part(self, seen: DefectCandidate) -> str:
        """While the speed is uncertain a series can fit two parts. It stays with the one that it was first given."""
        same = (
            part for part in PARTS[:3] if part in self.lines and abs(seen.order / self.lines[part].order - 1) < 0.005
        )
        return next(same, seen.part) if seen.part in PARTS[:3] else seen.part

    def forget(self, fault: str) -> None:
        self.lines.pop(fault, None)
        self.latest.pop(fault, None)

    def dismiss(self, fault: str) -> None:
        self.forget(fault)
        for segment in self._recent:
            segment.candidates.pop(fault, None)

    def strength(self, fault: str, criteria: Criteria) -> float:
        return self.lines[fault].depth / criteria.warning_depth(fault) if fault in self.lines else 0.0

    def is_complete(self, fault: str, criteria: Criteria) -> bool:
        """Whether the line has been followed for long enough to decide on it."""
        line = self.lines[fault]
        return line.turns >= criteria.needed_turns(fault, line.depth)

    def is_confirmed(self, fault: str, criteria: Criteria) -> bool:
        if self.strength(fault, criteria) < 1:
            return False
        line = self.lines[fault]
        return line.is_present and line.presence >= THRESHOLDS.min_presence and self.is_complete(fault, criteria)

    def conclude(self, criteria: Criteria, shaft_hz: float) -> list[str]:
        """The faults that a stream had all along, if it ends too early for `is_confirmed`. Their lines are updated."""
        found = []
        for fault in FAULTS:
            seen = [(each.candidates[fault], each.noise) for each in self._recent if fault in each.candidates]
            if not seen:
                continue
            best, noise = max(seen, key=lambda pair: pair[0].depth)
            line = TrackedLine(order=best.order, noise=noise)
            for segment in self._recent:
                other = segment.candidates.get(fault)
                is_same = (
                    other
                    and other.depth >= criteria.warning_depth(fault) / 2
                    and _is_near(fault, other, best.order, False)
                )
                if is_same or fault not in segment.masked_parts:
                    weight = segment.turns * _fitness(segment.noise, noise)
                    line = _averaged(line, other if is_same else None, weight, math.inf, shaft_hz, segment.noise)
                # Segments are skipped only while no line is pending, so the line was absent from them.
                if segment.skipped_turns and criteria.on_vehicle:
                    line = _averaged(line, None, segment.skipped_turns, math.inf, shaft_hz, segment.noise)
            # The shorter the stream, the deeper the line must be.
            min_depth = criteria.warning_depth(fault) * max(1.0, math.cbrt(criteria.weak_turns / line.turns))
            min_depth = min(min_depth, max(THRESHOLDS.warning_depth, criteria.warning_depth(fault)))
            if line.depth >= min_depth and line.presence >= THRESHOLDS.min_recording_share:
                self.lines[fault], self.latest[fault] = line, best
                found.append(fault)
        return found


def _is_near(fault: str, seen: DefectCandidate, order: float, is_exact: bool) -> bool:
    tolerance = _SAME_LINE.get(fault, _SAME_WANDERING_LINE) if is_exact else _SAME_WANDERING_LINE
    return fault == "impacts" or abs(seen.order / order - 1) <= tolerance


def _fitness(noise: float, usual_noise: float) -> float:
    """The weight of a segment: 1, or less if its noise is over twice that in which the line was seen."""
    return min(1.0, 2 * usual_noise / (noise + 1e-30)) ** 2


def _averaged(
    line: TrackedLine, seen: DefectCandidate | None, weight: float, memory: float, shaft_hz: float, noise: float
) -> TrackedLine:
    if not weight:
        return line.model_copy(update={"is_present": False})
    turns = min(line.turns + weight, max(memory, weight))
    share = weight / turns
    update = {"turns": turns, "presence": line.presence + (bool(seen) - line.presence) * share}
    if seen:
        share = min(1.0, share / max(update["presence"], 1e-9))
        amplitude = seen.amplitude_m_s2 / shaft_hz**AMPLITUDE_EXPONENT
        for key, value in {"order": seen.order, "depth": seen.depth, "amplitude": amplitude, "noise": noise}.items():
            update[key] = getattr(line, key) + (value - getattr(line, key)) * share
    rounded = {key: float(f"{value:.4g}") for key, value in update.items()}
    return line.model_copy(update={**rounded, "is_present": bool(seen)})
