"""Problems as the public functions pose them."""

from bapr.analysis.question import Conditions, joint_start, separate_start
from bapr.decisions.problem import Wishes, checked_options, pose
from bapr.execution.runner import Runner


def problem_of(
    model,
    role="sources",
    sources=None,
    *,
    k=1,
    effort=1,
    seed=1,
    at_least=None,
    among=None,
    **limits,
):
    options = checked_options(None, effort, seed, 2**30, Runner())
    start_of = separate_start if role == "sources" else joint_start
    start = start_of(model, sources, Conditions(**limits))
    return pose(options, model, role, start, Wishes(k, at_least, among))
