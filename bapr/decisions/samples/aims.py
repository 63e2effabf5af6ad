"""What a live-edge sample is worth, by its reach."""

from bapr.kernels.decisions.live_edge import Aim

_MOST_NEARNESS = 0.5
_FEW_HITS = 50


def soft_aim(at_least: int) -> Aim:
    """Nearing N counts too, so that greedy choice sees a gain where no one item crosses N."""
    return Aim(at_least, nearness=1.0)


def steadied_aim(at_least: int, soft_value: float) -> Aim:
    """Nearing N is worth a fixed number of hits in all, to a plan with this value by `soft_aim`.

    So it breaks ties among many hits, and leads where they are so few that luck would.
    """
    return Aim(at_least, min(_MOST_NEARNESS, _FEW_HITS / max(abs(soft_value), 1e-300)))
