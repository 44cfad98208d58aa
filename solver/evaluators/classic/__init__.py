"""The classic evaluator: fixed travel times, hard windows and waiting anywhere."""

from ...model.features import INSTANCE_FEATURES, Feature

FEATURES = INSTANCE_FEATURES | {Feature.BREAK_ANYWHERE, Feature.SEVERAL_BREAKS, Feature.SEVERAL_WINDOWS}
