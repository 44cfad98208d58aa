"""The promises of a live day or an edited plan, as its tables state them."""

import numpy as np
import pandas as pd

from ...core.clock import format_clock
from ...data.model.plan import PROMISE_COLUMNS, PlanRecord
from ..state.day import LiveDay

_MARKS = ["promise", "promise_reason"]


def with_given_promises(unserved: pd.DataFrame, day: LiveDay) -> pd.DataFrame:
    """Let each trip by taxi state the window that its rider was told."""
    promises = {
        name: own.promise for name, own in zip(day.trips.ids, day.bookings, strict=True) if own.promise
    }
    for row in unserved.index[(unserved["outcome"] == "taxi") & unserved["trip_id"].isin(list(promises))]:
        opens, closes = promises[unserved["trip_id"][row]]
        unserved.loc[row, [*PROMISE_COLUMNS, "pickup_s"]] = (
            opens,
            closes,
            np.clip(unserved["pickup_s"][row], opens, closes),
        )
    return unserved


def mark_changed_promises(record: PlanRecord, morning: PlanRecord) -> None:
    """Mark each promise against the morning's plan. One that has not changed keeps any mark that it had."""
    tables = (
        table.reindex(columns=["trip_id", *PROMISE_COLUMNS, *_MARKS])
        for table in (morning.stops, morning.unserved)
    )
    told = {
        row[0]: row[1:]
        for table in tables
        for row in table.dropna(subset=PROMISE_COLUMNS).astype(object).fillna("").to_numpy()
    }
    for table in (record.stops, record.unserved) if told else ():
        marks = []
        for name, opens, closes in table.reindex(columns=["trip_id", *PROMISE_COLUMNS]).to_numpy().tolist():
            if pd.isna(opens) or name not in told:
                marks.append(("" if pd.isna(opens) else "new", ""))
            elif abs(told[name][0] - opens) + abs(told[name][1] - closes) < 0.01:
                marks.append((told[name][2] or "kept", told[name][3]))
            else:
                was = " to ".join(map(format_clock, told[name][:2]))
                marks.append(("changed", f"it was {was}, and the trip has been changed"))
        table[_MARKS] = pd.DataFrame(marks, table.index, _MARKS, dtype=str)
