"""The road evaluator: time-dependent travel, soft windows, and every rule and cost of a day's plan."""

from ...model.features import DAY_FEATURES, Feature

FEATURES = DAY_FEATURES | {
    Feature.UNDER_WAY,
    *(Feature.DOOR_TIME, Feature.END_BY_APPOINTMENT, Feature.EMPTY_WAIT_COST, Feature.RELIABILITY),
    *(Feature.PROMISES, Feature.USUAL_RUNS, Feature.LINKED_TRIPS, Feature.ESCORTS),
    *(Feature.WAGES, Feature.SPLIT_SHIFTS, Feature.BREAK_IF_LONG, Feature.SECOND_BREAK, Feature.END_DEPOT),
}
