"""The one place that decides which two columns of an edge list are the ends of its edges.

`columns=` comes first, then the header's words, and then the first two columns that can be ends.
Whatever the file does not state is tested against the values, which `evidence` weighs.
"""

import math
from functools import cache
from itertools import combinations

from bapr._base.checks import show
from bapr.io.reading import Reading, count, setting, settle
from bapr.io.tables.infer.column_types import are_flags, column_type, is_node_table
from bapr.io.tables.infer.evidence import WIDEST, ColumnEvidence, Kind, Pair
from bapr.io.tables.infer.row_numbers import counts_rows, leading_columns
from bapr.io.tables.table import TextTable
from bapr.network import vocabulary
from bapr.network.vocabulary import NOT_ENDS, describes, names_an_end, plain

Ends = tuple[int, int]

_TO_DOUBT = 2.5  # by how much a rival's score must lead for a warning
_TO_DOUBT_LOOPS = -1.0  # the same, where only the expected columns have self-loops
_TO_PREFER = 4.0  # and for it to be taken, where the expected columns have nothing in common
_MISSED_LOOPS = 3.5  # chance gives none in place of so many in 3% of tables
_FEW_ROWS = 12
_ALIKE = 0.5  # the likeness of two columns that cover one set of nodes
_TOP = 200  # rows, all of which the fast path sees as well


def choose_ends(
    reading: Reading, table: TextTable, names: list[str], *, sure: bool = True, sized: bool = False
) -> Ends:
    """The source's column and the target's.

    `sure` is whether the names are a header for certain. `sized` is whether a line of sizes stood
    above the rows, which then start with their ends.
    """
    choice = _EndsChoice(reading, table, names)
    if choice.width < 2 and reading.columns is None:
        return 0, 1  # which the reader of the rows refuses
    ends = choice.asked() or choice.named(sure) or ((0, 1) if sized else choice.unnamed())
    reading.ends = choice.shown(ends)
    reading.ends_option = choice.option(ends)
    if names:
        choice.check_roles(ends)
    return ends


class _EndsChoice:
    def __init__(self, reading: Reading, table: TextTable, names: list[str]) -> None:
        self.reading = reading
        self.table = table
        self.names = names
        self.line = table.header_line or table.lines[0]
        self.rows = table.sample()
        self.width = len(names) or max(map(len, self.rows))
        self.column = cache(self._column)
        self.pair = cache(self._pair)

    def _column(self, i: int) -> ColumnEvidence:
        return ColumnEvidence([row[i] if i < len(row) else "" for row in self.rows])

    def _pair(self, ends: Ends) -> Pair:
        return Pair(*map(self.column, ends))

    def name(self, i: int) -> str:
        return self.names[i] if self.names else ""

    def label(self, i: int) -> str:
        return f"column {show(self.name(i) or self.table.place(i))}"

    def shown(self, ends: Ends) -> str:
        first, second = (show(self.name(i) or self.table.place(i)) for i in ends)
        return f"columns {first} and {second}"

    def option(self, ends: Ends) -> str:
        """The setting that chooses these columns."""
        names = tuple(map(self.name, ends))
        if all(self.names.count(n) == 1 and "," not in n and n[:1].isalpha() for n in names):
            return setting("columns", names)
        return setting("columns", tuple(map(self.table.place, ends)))

    def warn(self, taken: Ends, reason: str, other: Ends | None = None) -> None:
        advice = f"settle it with {self.option(taken)} or {self.option(other or taken)}"
        if other is None:
            advice = f"confirm that with {self.option(taken)}"
            advice += ", or name others so" * (self.width > 2)
        text = f"took {self.shown(taken)} for the ends of each edge, {reason}; {advice}"
        self.reading.guess(text, self.line)

    def asked(self) -> Ends | None:
        if (wanted := self.reading.use("columns")) is None:
            return None
        source, target = map(self._find, wanted)
        if source == target:
            raise self.reading.error(f"{setting('columns', wanted)} names one column twice")
        return source, target

    def _find(self, wanted: str | int) -> int:
        if isinstance(wanted, int):
            found = [i for i in range(self.width) if self.table.place(i) == wanted]
        else:
            found = vocabulary.columns_called(wanted, self.names)
        if len(found) == 1:
            return found[0]
        has = f"the header is {show(self.names)}" if self.names else "the file has no header"
        if isinstance(wanted, int):
            has = f"the rows have {count(self.width, 'column')}"
        raise self.reading.error(
            f"{setting('columns', self.reading.columns or ())} names {show(wanted)}, which is "
            f"{'more than one' if found else 'no'} column: {has}. Positions count from 1",
            self.line,
        )

    def named(self, sure: bool) -> Ends | None:
        """The pair that the header names, unless its values show it to be something else."""
        pairs = vocabulary.named_pairs(self.names)
        kept = [ends for ends in pairs if not self._is_measure(ends)]
        if not kept:
            return self._in_place_of(pairs[0]) if pairs else None
        familiar = [ends for ends in kept if vocabulary.is_familiar(*map(self.name, ends))]
        if not familiar:
            return self._unfamiliar(kept)
        taken = familiar[0]
        for ends in kept:
            likely = ends in familiar or self.pair(ends).may_be_ends
            if ends != taken and likely and not self._same_edges(taken, ends):
                self.warn(taken, f"but the header also has {self.shown(ends)}", ends)
                return taken
        if finer := self._finer_than(taken):
            self.warn(taken, f"but they seem to be only the classes of {self.shown(finer)}", finer)
            return taken
        return taken if sure else self._tested(taken, self._free(0), may_switch=False)

    def _finer_than(self, ends: Ends) -> Ends | None:
        """Another pair whose nodes each have one value of this pair, as callers have one city."""
        others = [i for i in self._free(0)[:WIDEST] if i not in ends]
        classes = [value for i in ends for value in self.column(i).values]
        for rival in combinations(others if len(self.rows) >= _FEW_ROWS else [], 2):
            nodes = [value for i in rival for value in self.column(i).values]
            distinct = len(set(nodes))
            is_finer = len(set(classes)) < distinct == len(set(zip(nodes, classes, strict=True)))
            if is_finer and self.pair(rival).may_be_ends:
                return rival
        return None

    def _unfamiliar(self, pairs: list[Ends]) -> Ends:
        """Names such as x1 and x2 belong together, but need not be those of nodes."""
        free = self._free(0)
        if len(free) > 1 and {*free[:2]}.isdisjoint(pairs[0]) and all(map(self.name, free[:2])):
            pairs = [*pairs, (free[0], free[1])]
        if len(pairs) == 1:
            return self._tested(pairs[0], free, may_switch=False)
        taken, rival, *_ = sorted(pairs, key=lambda ends: -self.pair(ends).score)
        if not self._same_edges(taken, rival):
            self.warn(taken, f"but the header also has {self.shown(rival)}", rival)
        return taken

    def _is_measure(self, ends: Ends) -> bool:
        """Whether a pair such as start and end, or from and to, holds times or amounts."""
        word = plain(self.name(ends[0]))
        if word == "source" or self.width < 4:
            return False
        pair = self.pair(ends)
        fractions = pair.first.kind is pair.second.kind is Kind.FRACTION
        return pair.is_period or fractions or (word == "start" and pair.is_ordered)

    def _in_place_of(self, measures: Ends) -> Ends:
        """The header's only pair looks like times, so see whether other columns do better."""
        others = [i for i in self._free(0) if i not in measures]
        rival = self._best(others)
        pair = self.pair(measures)
        if rival is None and len(others) > 1 and (pair.is_period or not pair.meets):
            rival = others[0], others[1]
        if rival is None or (not pair.is_period and pair.score > self.pair(rival).score):
            return measures
        self.warn(rival, f"since {self.shown(measures)} look like times or amounts", measures)
        return rival

    def _same_edges(self, ends: Ends, other: Ends) -> bool:
        """Whether two pairs only spell the same nodes in two ways, as ids and names do."""
        ours, theirs = ([v for i in each for v in self.column(i).values] for each in (ends, other))
        return len(set(ours)) == len(set(theirs)) == len(set(zip(ours, theirs, strict=True)))

    def _free(self, skipped: int) -> list[int]:
        """The columns whose names do not rule them out."""
        return [i for i in range(skipped, min(self.width, 200)) if not describes(self.name(i))]

    def unnamed(self) -> Ends:
        reading = self.reading
        names = self.names
        skipped = leading_columns(reading, self.table, names)
        if names and not names[0] and reading.row_numbers is None and any(names[:2]):
            skipped = max(skipped, 1)
        free = self._free(skipped)
        if len(free) < 2:
            return self._described(skipped)
        ends = free[0], free[1]
        if sum(map(names_an_end, names)) == 1 and not any(names_an_end(names[i]) for i in ends):
            raise self._no_ends(ends)
        if reading.row_numbers is False and counts_rows(self.table.rows):
            return ends
        return self._tested(ends, free, may_switch=True)

    def _described(self, skipped: int) -> Ends:
        """The header has no two columns but those that are called times, counts or classes."""
        left = [i for i in range(skipped, self.width) if plain(self.name(i)) not in NOT_ENDS]
        if len(left) < 2:
            raise self._no_ends((0, 1))
        odd = next(i for i in left[:2] if describes(self.name(i)))
        reason = f"though {self.label(odd)} seems to describe something and not to name a node"
        self.warn((left[0], left[1]), reason)
        return left[0], left[1]

    def _no_ends(self, example: Ends) -> ValueError:
        return self.reading.error(
            f"the header {show(self.names)} does not name both ends of an edge: if the rows are "
            f"edges, say which columns hold their ends, in the form {self.option(example)}",
            self.line,
        )

    def _best(self, columns: list[int]) -> Ends | None:
        pairs = [
            ends
            for ends in combinations(columns[:WIDEST], 2)
            if self.pair(ends).may_be_ends
            and not is_node_table(self.pair(ends), self.name(ends[0]))
        ]
        return max(pairs, key=lambda ends: self.pair(ends).score, default=None)

    def _tested(self, ends: Ends, free: list[int], *, may_switch: bool) -> Ends:
        """Hold a guess against the values."""
        if len(self.rows) < 2:
            return ends
        pair = self.pair(ends)
        fault = self._fault(ends, free)
        if not fault and pair.meets and (later := self._after_steps(ends, free)):
            reason = f"but {self.label(ends[0])} never falls, and may hold steps of time"
            self.warn(ends, reason, later)
            return ends
        tested = len(free) > 2 and not pair.is_bipartite
        rival = self._best(free) if tested else None
        if rival is not None and set(rival) != set(ends):
            lead = self.pair(rival).score - pair.score
            # Numbers meet by chance far more often than names do.
            enough = _TO_PREFER if self.column(rival[0]).integers else _TO_DOUBT
            if may_switch and not pair.meets and (fault or lead > enough):
                apart = f"{self.shown(ends)} have next to no value in common"
                self.warn(rival, f"since {fault or apart}", ends)
                return rival
            if lead > _lead_to_doubt(pair, self.pair(rival)):
                self.warn(ends, f"but {self.shown(rival)} look more like them", rival)
                return ends
        if fault:
            self.warn(ends, f"though {fault}")
        elif self._may_lack_an_end(ends, free) and not pair.meets and not self.reading.header:
            self.warn(ends, "though they have next to no value in common")
        return ends

    def _may_lack_an_end(self, ends: Ends, free: list[int]) -> bool:
        """Whether the header has other candidates, or sets a source or a target beside no node."""
        names = list(map(self.name, ends))
        is_lone = any(map(names_an_end, names)) and not all(map(vocabulary.is_column_word, names))
        return any(self.names[:2]) and (len(free) > 2 or is_lone)

    def _after_steps(self, ends: Ends, free: list[int]) -> Ends | None:
        """The ends of rows `t i j`, whose steps lie in the range of the ids and pass for nodes.

        A sorted list of edges rises as well, but its first two columns are the more regular pair.
        """
        pair = self.pair(ends)
        if len(free) < 3 or ends != (free[0], free[1]) or pair.rows < _FEW_ROWS:
            return None
        later = free[1], free[2]
        rival = self.pair(later)
        if not pair.first.rises or not rival.may_be_ends or rival.loops:
            return None
        if rival.likeness < _ALIKE or pair.is_ordered:
            return None
        return later if pair.loops or pair.repeats or rival.is_ordered else None

    def _fault(self, ends: Ends, free: list[int]) -> str | None:
        """Why one of the columns does not look like nodes."""
        pair = self.pair(ends)
        if pair.is_period and self.width > 3:
            return f"{self.shown(ends)} look like times"
        if self.width > 2 and are_flags(pair):
            return f"{self.shown(ends)} look like classes or flags"
        spare = [self.column(i) for i in free[:WIDEST] if i not in ends]
        for i, j in ends, ends[::-1]:
            if not pair.shared and (look := column_type(self.column(i), self.column(j), spare)):
                return f"{self.label(i)} looks like {look}"
        top = [cell for row in self.table.rows[:_TOP] for cell in row[ends[0] :][:1]]
        # A sample from all over a long list has few nodes twice, but its top does.
        if len(set(top)) == len(top) and is_node_table(pair, self.name(ends[0])):
            return (
                f"{self.label(ends[0])} lists each node once and {self.label(ends[1])} looks like "
                "its class or its name, as in a table of nodes"
            )
        return None

    def check_roles(self, ends: Ends) -> None:
        """Warn of what the names of the two ends say: two kinds of node, or the wrong way round."""
        reading = self.reading
        source, target = map(self.name, ends)
        unsettled = reading.reverse is None and reading.directed is not False
        if unsettled and vocabulary.points_upstream(source, target, reading.directed is True):
            reading.guess(
                f"the edges lead from {show(source)} to {show(target)}, but a message passes the "
                f"other way: turn them round with {setting('reverse', True)}, or keep them with "
                f"{setting('reverse', False)}",
                self.line,
            )
        if reading.two_mode is None and vocabulary.are_two_kinds(source, target):
            pair = self.pair(ends)
            if pair.shared or pair.meets:
                reading.guess(
                    f"{show(source)} and {show(target)} seem to be two kinds of node, but an id "
                    f"that both have was taken for one node; {settle('two_mode')}",
                    self.line,
                )


def _lead_to_doubt(pair: Pair, rival: Pair) -> float:
    """By how much a rival's score must lead that of the expected columns."""
    if not pair.meets:
        return _TO_DOUBT
    avoids_loops = not rival.loops and rival.chance_loops > _MISSED_LOOPS
    after_steps = pair.first.rises and rival.first is pair.second and rival.likeness > pair.likeness
    if avoids_loops and (pair.loops > 1 or after_steps):
        return -math.inf
    if not pair.loops and (pair.rows < _FEW_ROWS or 2 * rival.nodes <= pair.nodes):
        return math.inf  # chance, or two columns of counts
    return (
        _TO_DOUBT_LOOPS if pair.loops and not rival.loops and pair.rows >= _FEW_ROWS else _TO_DOUBT
    )
