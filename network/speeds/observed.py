"""Giving links their observed speeds.

The other links of a class speed up and slow down at the same hours as the observed ones.
"""

import logging

import numpy as np
import pandas as pd
from scipy.sparse import csr_matrix

from ...core.arrays import Floats, Ints
from ...core.clock import DAY
from ...core.errors import InputError
from ..build.junctions import Streets
from ..graph import Profiles
from ..road_types import CLASSES
from .curves import FLAT, factors_at, stack
from .matching import match_stretches
from .speed_tables import NO_ID, Observations
from .timing import FLAT_PROFILE, Timing

log = logging.getLogger(__name__)

MOST_CELLS = 100_000_000  # observed links times slots of the day
# With fewer observed links than this, and under a quarter of their class, the class takes the shape of
# their curve through the day but keeps its own top speed.
_ENOUGH_LINKS = 20
_STRETCH = ["way", "from_node", "to_node", "side"]


def apply_observed(
    streets: Streets, timing: Timing, observations: Observations, factors_given: bool
) -> tuple[Timing, pd.DataFrame]:
    """Return the timing with observed speeds in it, and the rows that matched no link.

    Factors that the user gave stay in charge of the classes, and of speeds that have no time of day.
    """
    rows, timed = observations.rows, len(observations.times) > 0
    name = ", ".join(rows.table.unique()) or "the observed speeds"
    stretch = rows.groupby(_STRETCH, sort=False).ngroup().to_numpy()
    cover = match_stretches(streets, rows[_STRETCH].drop_duplicates())
    links, link = np.unique(cover.link, return_inverse=True)
    unmatched = _unmatched(rows[~np.isin(stretch, cover.stretch)], len(rows), name)
    times = np.unique(np.concatenate([[0, DAY], observations.times]))
    if (len(links) + stretch.max()) * len(times) > MOST_CELLS:
        raise InputError(
            f"{name}: links times times of day may not pass {MOST_CELLS:,}. Use longer intervals"
        )

    speed = _slot_speeds(observations, stretch, times)
    covers = csr_matrix((cover.metres, (link, cover.stretch)), shape=(len(links), len(speed)))
    with np.errstate(divide="ignore", invalid="ignore"):
        metres = covers @ np.isfinite(speed)
        length = streets.roads.metres[links // 2, None]
        # The factor that the whole link would have if it were like its observed part.
        factor = (
            timing.seconds[links, None] / length * metres / (covers @ np.where(np.isnan(speed), 0, 1 / speed))
        )
    share = np.minimum(metres / length, 1)

    timing = timing._replace(
        speeds_name=f"observed on {len(links):,} links ({len(rows) - len(unmatched):,} of {len(rows):,} "
        f"rows of {name} matched), and {timing.speeds_name} on the rest",
        observed_links=len(links),
    )
    if not timed:
        return _with_steady_speeds(timing, links, _blend(factor, share, 1)[:, 0], factors_given), unmatched
    if not factors_given:
        curves = _class_curves(streets, timing, links, Profiles(times, factor))
        timing = timing.with_factors(curves, f"observed by class, else {timing.factors_name}")
    usual = factors_at(timing.profiles, (times[:-1] + times[1:]) / 2)[timing.profile[links]]
    level = np.exp(_mean(_logs(factor) - _logs(usual), axis=1))
    own = Profiles(times, _blend(factor, share, usual * np.nan_to_num(level, nan=1)[:, None], usual))
    return _with_own_curves(timing, links, own), unmatched


def _unmatched(rows: pd.DataFrame, total: int, name: str) -> pd.DataFrame:
    ids = rows[_STRETCH[:3]].astype("Int64")
    listed = pd.concat([rows[["table", "row"]], ids.mask(ids == NO_ID)], axis=1).reset_index(drop=True)
    examples = "; ".join(
        f"row {row.row} "
        + (f"(way {row.way})" if pd.isna(row.from_node) else f"(nodes {row.from_node} to {row.to_node})")
        for row in listed.drop_duplicates(_STRETCH[:3]).head(10).itertuples()
    )
    if len(listed) == total:
        raise InputError(
            f"{name}: none of its {total:,} speeds matches a drivable link. "
            f"Are its ids from another city or another map? {examples}"
        )
    if len(listed):
        log.warning(
            "%s: %s of %s rows match no drivable link: %s. `roadclock prepare --unmatched` lists them all.",
            *(name, f"{len(listed):,}", f"{total:,}", examples),
        )
    return listed


def _slot_speeds(observations: Observations, stretch: Ints, times: Floats) -> Floats:
    """Return the mean speed of each stretch in each slot, and NaN where there is none."""
    rows, shape = observations.rows, (stretch.max() + 1, len(times) - 1)
    cell = np.ravel_multi_index((stretch, np.searchsorted(times, rows.time, "right") - 1), shape)
    with np.errstate(invalid="ignore"):
        size = shape[0] * shape[1]
        speed = (np.bincount(cell, rows.speed, size) / np.bincount(cell, minlength=size)).reshape(shape)
    if observations.held:
        return pd.DataFrame(np.tile(speed, 2)).ffill(axis=1).to_numpy()[:, shape[1] :]
    if len(observations.times) and observations.times[0] > 0:
        speed[:, 0] = speed[:, -1]  # the last slot runs on over midnight
    return speed


def _blend(factor: Floats, share: Floats, in_gaps: Floats | float, beside: Floats | float = 1) -> Floats:
    """Return the factor of whole links, of which only ``share`` of the length was observed.

    The rest of such a link runs at ``beside``. In a slot with no observation at all, the link runs at
    ``in_gaps``.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        inverse_factor = share / factor + np.where(share < 1 - 1e-9, (1 - share) / beside, 0)
        return np.where(share > 0, 1 / inverse_factor, in_gaps)


def _logs(factor: Floats) -> Floats:
    """Return logarithms, with NaN for closures, which say nothing of the traffic."""
    return np.log(np.where(factor > 0, factor, np.nan))


def _mean(values: Floats, axis: int) -> Floats:
    return pd.DataFrame(values).mean(axis=axis).to_numpy()


def _median(values: Floats, axis: int) -> Floats:
    return pd.DataFrame(values).median(axis=axis).to_numpy()


def _class_curves(streets: Streets, timing: Timing, links: Ints, observed: Profiles) -> Profiles:
    """Return each class's observed curve. Where a class or a slot has no observation, the old curve stays.

    The links that are observed at night may not be those that are observed by day. Median polish therefore
    fits an effect for each link and one for each slot, and the slots' effects make the curve.
    """
    times = observed.times
    in_slots = factors_at(timing.class_curves, (times[:-1] + times[1:]) / 2)
    curves = []
    for road_class in range(len(CLASSES)):
        logs = _logs(observed.factor[timing.profile[links] == road_class])
        logs = logs[np.isfinite(logs).any(axis=1)]
        if not len(logs) and len(times) <= 24:
            curves.append(Profiles(timing.profiles.times, timing.profiles.factor[[road_class]]))
            continue
        slot_effect = _median(logs, axis=0)
        for _ in range(3):
            link_effect = _median(logs - slot_effect, axis=1)[:, None]
            slot_effect = _median(logs - link_effect + _median(link_effect, axis=0), axis=0)
        curve, usual = np.exp(slot_effect), in_slots[road_class]
        class_size = np.count_nonzero(streets.drivable & (timing.profile == road_class))
        if 0 < len(logs) < min(_ENOUGH_LINKS, class_size / 4):
            curve *= usual[np.isfinite(curve)].max() / np.nanmax(curve)
        curves.append(Profiles(times, np.where(np.isnan(curve), usual, curve)[None]))
    return stack(curves)


def _with_steady_speeds(timing: Timing, links: Ints, factor: Floats, follow_class: bool) -> Timing:
    """Apply observed speeds that have no time of day. A speed of 0 closes its link."""
    seconds, profile = timing.seconds.copy(), timing.profile.copy()
    seconds[links[factor > 0]] /= factor[factor > 0]
    if not follow_class:
        profile[links] = FLAT_PROFILE
    timing = timing._replace(seconds=seconds, profile=profile)
    closed = links[factor == 0]
    return _with_own_curves(timing, closed, Profiles(FLAT.times, np.zeros((len(closed), 1))))


def _with_own_curves(timing: Timing, links: Ints, own: Profiles) -> Timing:
    """Give links their own curves, scaled to a top factor of 1 so that equal shapes share one row."""
    fastest = own.factor.max(axis=1, keepdims=True)
    fastest[fastest == 0] = 1
    factor, row = np.unique((own.factor / fastest).round(5), axis=0, return_inverse=True)
    seconds, profile = timing.seconds.copy(), timing.profile.copy()
    seconds[links] /= fastest[:, 0]
    profile[links] = len(timing.profiles.factor) + row.ravel()
    profiles = stack([timing.profiles, Profiles(own.times, factor)])
    return timing._replace(seconds=seconds, profile=profile, profiles=profiles)
