"""What `calibrate` returns."""

from collections.abc import Hashable

import numpy as np

from bapr.output.digits import mean_text
from bapr.output.escape import Members
from bapr.output.sheet import Column, Description, Sheet, objects
from bapr.result import fields
from bapr.result.measured import HOW_MEASURED, PLUS_MINUS, Measured, exact_column
from bapr.result.question import is_random, origin


@fields.stored(
    "calibration",
    **HOW_MEASURED,
    p=fields.REAL,
    standard_error=fields.REAL,
    is_factor=fields.plain(bool),
    option=fields.plain(str),
    expected_reach=fields.REAL,
    sources=fields.labels("sources"),
    jointly=fields.plain(bool),
    tried=fields.array("float64", "tried"),
    tried_reach=fields.array("float64", "tried"),
    tried_error=fields.array("float64", "tried"),
)
class Calibration(Measured):
    """The p that gives an observed mean reach.

    Attributes
    ----------
    p, standard_error : float
        What was found, and the error that sampling leaves in it. That is 0 where exact. At a kink
        or near saturation, two errors on each side span the values with about the same reach.
    is_factor : bool
        True where the model's p is uneven. Then `p` multiplies it on every arc, up to 1.
    option : {"p", "influence"}
        The model's option that was varied.
    expected_reach : float
        The mean reach that was to be matched.
    sources : tuple
        The labels of the sources.
    jointly : bool
        Whether they start together. Otherwise each message starts from one of them.
    tried, tried_reach, tried_error : numpy.ndarray
        The values that the search tried, ascending, each with its mean reach and standard error.
    method : str
        The method that ran, never "auto" or "exact".
    samples : int or None
        At the values nearest to the result. None where exact.
    seed : int or None
        Pass it as `rng` to get the same bits again. None where exact.

    Examples
    --------
    >>> import bapr, networkx as nx
    >>> model = bapr.CascadeModel(nx.path_graph(3), [0.1, 0.2])
    >>> result = bapr.calibrate(model, 0, expected_reach=1.28)
    >>> round(result.p, 9), result.is_factor
    (2.0, True)
    """

    p: float
    standard_error: float
    is_factor: bool
    option: str
    expected_reach: float
    sources: tuple[Hashable, ...]
    jointly: bool
    tried: np.ndarray
    tried_reach: np.ndarray
    tried_error: np.ndarray

    def _table(self) -> Description:
        def text(value: float) -> str:
            return mean_text(value, self.standard_error) if self.standard_error else f"{value:.6g}"

        reach = np.array([self.expected_reach])
        sources = "random" if is_random(self.question) else Members(self.sources)
        columns = [
            Column("sources", objects([sources])),
            Column("expected_reach", reach, "E[reach]", lambda value: f"{value:.10g}"),
            Column("p", np.array([self.p]), varied(self), text),
            Column("standard_error", np.array([self.standard_error])),
            Column("is_factor", np.array([self.is_factor])),
            exact_column(self),
        ]
        start = origin(self.question, self.sources)
        if len(self.sources) > 1 and not is_random(self.question):
            start = f"{start} together" if self.jointly else f"one of {start} at random"
        title = self._title(
            f"The {varied(self)} that gives the mean reach of a message from {start}"
        )
        notes = (
            [] if self.exact else [f"{PLUS_MINUS} It leaves out any error of the observed mean."]
        )
        if self.is_factor:
            notes.append(f"The factor multiplies {self.option} on every arc, up to 1.")
        return Description([Sheet(1, columns, title=title)], notes)


def varied(result: Calibration) -> str:
    return f"factor on {result.option}" if result.is_factor else result.option
