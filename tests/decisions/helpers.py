"""Problems as the public functions pose them."""

from bapr.analysis.question import Limits, joint_start, separate_start
from bapr.decisions.problem import checked_options, pose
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
    options = checked_options(k, None, effort, seed, 2**30, Runner())
    start_of = separate_start if role == "sources" else joint_start
    return pose(options, model, role, start_of(model, sources, Limits(**limits)), at_least, among)
