"""The decisions on one core, from the network to the printed result."""

import bapr

from .common import LARGE, ONE_CORE, SMALL, Benchmark, gated, hub_network, model, needs

_SOURCES = range(990, 1000)


def _sources(subject, **options):
    return bapr.best_sources(subject, 50, **options)


def _blockers(subject, **options):
    return bapr.best_blockers(subject, _SOURCES, 10, **options)


def _cuts(subject, **options):
    needs("best_cuts")
    return bapr.best_cuts(subject, _SOURCES, 10, **options)


_DECISIONS = {"sources": _sources, "blockers": _blockers, "cuts": _cuts}


class _Decision(Benchmark):
    repeat, warmup_time = (1, 5, 2.0), 0

    def ask(self, decision, n, kind, p, **options):
        def printed(network, **more):
            plan = _DECISIONS[decision](model(kind, network, p), **ONE_CORE, **(options | more))
            return str(plan)

        self.printed = printed
        self.network = hub_network(n)
        printed(hub_network(SMALL), effort=0.1, samples=256)  # loads the kernels

    def time_printed(self, *_):
        self.printed(self.network)


@gated()
class LargeNetwork(_Decision):
    """At default options."""

    params = list(_DECISIONS), [0.01, "inverse-degree"]
    param_names = "decision", "p"

    def setup(self, decision, p):
        self.ask(decision, LARGE, "cascade", p)

    def peakmem_printed(self, *_):
        self.printed(self.network)


@gated()
class LargeCascades(_Decision):
    params, param_names = (list(_DECISIONS),), ("decision",)

    def setup(self, decision):
        self.ask(decision, SMALL, "pagerank", None, effort=0.25)


@gated(("sources", "at_least"), ("blockers", "within"))
class OtherAims(_Decision):
    params = list(_DECISIONS), ["at_least", "within"]
    param_names = "decision", "aim"

    def setup(self, decision, aim):
        needs("best_cuts")  # which came with these options
        value = {"at_least": "30%" if decision == "sources" else 100, "within": 3}[aim]
        self.ask(decision, SMALL, "cascade", "inverse-degree", effort=0.25, **{aim: value})


@gated(("sources",))
class Budget(_Decision):
    params, param_names = (["sources", "blockers"],), ("decision",)

    def setup(self, decision):
        needs("RandomSource")  # which came with budgets
        costs = [1 + node % 7 for node in range(SMALL)]
        self.ask(decision, SMALL, "cascade", "inverse-degree", effort=0.25, budget=20, costs=costs)
