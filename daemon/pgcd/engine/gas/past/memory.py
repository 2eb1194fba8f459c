"""Learns a stream's gas from the samples that are believed, and only from those."""

from dataclasses import replace
from functools import lru_cache
from statistics import median

from pgcd.engine.gas.past import snapshots
from pgcd.engine.state.analyzer import State
from pgcd.engine.state.past import LongPast, Past, Snapshot

WITNESS_FROM = 0.03  # mol %; a smaller peak is too noisy to show whether the gas stood still

# Of each of these strides, in samples, the last two anchors are kept: from minutes to a fortnight.
_STRIDES = (8, 32, 128, 512, 2048)
_MOST_FORMER = 8
_MEMORY = 64  # samples, of the scatter
_PRIOR_SAMPLES = 4  # what the usual scatter is worth, against the stream's own
_LEAST_SCATTER = 0.05**2
_NOTHING = LongPast()


def long_past(state: State, stream: str) -> LongPast:
    return state.long_pasts.get(stream, _NOTHING)


def remembered(past: Past | None, long: LongPast) -> list[Snapshot]:
    """Every gas that a stream is known to have held."""
    gases = (*long.former, *long.anchors.values(), long.gauged, past.recent if past else None)
    return [gas for gas in gases if gas]


def note(state: State, stream: str, sample: Snapshot) -> None:
    """Keep a sample that is not believed. It may yet speak for a held calibration."""
    past = state.pasts.get(stream)
    state.pasts = {**state.pasts, stream: replace(past, seen=sample) if past else Past(sample)}


def learn(state: State, stream: str, sample: Snapshot, level: Snapshot) -> None:
    """`level` is the recent gas with this sample smoothed into it."""
    past = state.pasts.get(stream)
    if past is None or past.recent is None:
        return start_again(state, stream, sample)
    scatter, jitter, last = past.scatter, past.jitter, past.seen
    if level is not sample and past.doubt is None and last.time == past.recent.time:
        share = 1 / min(past.believed + _PRIOR_SAMPLES, _MEMORY)
        # One wild step must not blunt the checks for hours.
        variance = min(_gain_step(last, sample) ** 2 / 2, 16 * scatter)
        scatter = max(scatter + share * (variance - scatter), _LEAST_SCATTER)
        old = last.amounts
        jitter = {
            peak: (usual := jitter.get(peak, 0.0)) + share * (abs(x - old[peak]) - usual)
            for peak, x in sample.amounts.items()
        }
    run = past.run + 1
    learnt = Past(sample, level, past.believed + 1, run, scatter, jitter)
    state.pasts = {**state.pasts, stream: learnt}
    if (number := run - snapshots.SMOOTHED) % _STRIDES[0] == 0:
        long = long_past(state, stream)
        kept = {n: anchor for n, anchor in long.anchors.items() if number < _kept_until(n)}
        _store(state, stream, replace(long, anchors={**kept, number: level}))
    return _note_gauge(state, stream, sample)


@lru_cache(maxsize=1024)
def _kept_until(anchor: int) -> int:
    return anchor + 2 * max((stride for stride in _STRIDES if anchor % stride == 0), default=0)


def _gain_step(last: Snapshot, sample: Snapshot) -> float:
    if last.total is not None and sample.total is not None:
        return sample.total - last.total
    ratios = [sample.amounts[p] / x for p, x in last.amounts.items() if x > WITNESS_FROM]
    return 100 * (median(ratios) - 1) if ratios else 0


def start_again(state: State, stream: str, sample: Snapshot) -> None:
    """The gas has changed, and this sample is the first of the new one."""
    past, long = state.pasts.get(stream) or Past(sample), long_past(state, stream)
    fresh = Past(sample, sample, past.believed + 1, 1, past.scatter, past.jitter)
    state.pasts = {**state.pasts, stream: fresh}
    if long.anchors and past.recent:
        oldest = next(iter(long.anchors.values()))
        former = (*long.former, oldest, past.recent)[-_MOST_FORMER:]
        _store(state, stream, replace(long, anchors={}, former=former))
    _note_gauge(state, stream, sample)


def _note_gauge(state: State, stream: str, sample: Snapshot) -> None:
    long = long_past(state, stream)
    if long.gauged is None or long.gauged.gauged != sample.gauged:
        _store(state, stream, replace(long, gauged=sample))


def keep_retention(state: State, stream: str, times: dict[str, float] | None) -> None:
    _store(state, stream, replace(long_past(state, stream), retention=times))


def _store(state: State, stream: str, long: LongPast) -> None:
    state.long_pasts = {**state.long_pasts, stream: long}


def forget(state: State, keep: tuple[str, ...] = ()) -> None:
    state.pasts = {stream: past for stream, past in state.pasts.items() if stream in keep}
    state.long_pasts = {stream: one for stream, one in state.long_pasts.items() if stream in keep}
