"""The road evaluator: time-dependent travel, soft windows, and every rule and cost of a day's plan."""

from ...model.features import DAY_FEATURES, Feature

FEATURES = DAY_FEATURES | {Feature.UNDER_WAY}
