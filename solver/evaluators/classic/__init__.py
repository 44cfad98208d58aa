"""The classic evaluator: fixed travel times, hard windows and waiting anywhere.

It is apart from the road evaluator because fixed times allow insertion tests that are exact and take constant
time. With times that change through the day, a route must be timed again from the change onwards.
"""

from ...model.features import INSTANCE_FEATURES, Feature

FEATURES = INSTANCE_FEATURES | {
    Feature.BREAK_ANYWHERE,
    Feature.SECOND_BREAK,
    Feature.SEVERAL_BREAKS,
    Feature.SEVERAL_WINDOWS,
}
