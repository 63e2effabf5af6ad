"""Small calls in a script's loop, where what a call costs beside its samples shows."""

import time

import networkx as nx
import numpy as np

import bapr

from .common import LARGE, ONE_CORE, SMALL, Benchmark, gated, hub_network, needs

_CALLS = {SMALL: 100, LARGE: 4}
_SOURCES = 10
_SAMPLED = {"samples": 1000, **ONE_CORE}


@gated()
class Loop(Benchmark):
    """One model, and other sources in each call."""

    params, param_names = (list(_CALLS),), ("nodes",)

    def setup(self, n):
        self.model = bapr.CascadeModel(hub_network(n), 0.01)
        nodes = np.arange(_CALLS[n] * _SOURCES) * 7919 % n  # a prime stride repeats no node
        self.source_sets = nodes.reshape(-1, _SOURCES).tolist()

    def time_propagation(self, n):
        for sources in self.source_sets:
            bapr.propagation(self.model, sources, [20, 100], jointly=True, **_SAMPLED)

    def time_blocked(self, n):
        for blocked, *sources in self.source_sets:
            bapr.propagation(
                self.model, sources, [20, 100], jointly=True, blocked=[blocked], **_SAMPLED
            )

    def time_reach_probability(self, n):
        for sources in self.source_sets:
            bapr.reach_probability(self.model, sources, **_SAMPLED)

    def time_simulate(self, n):
        for sources in self.source_sets:
            bapr.simulate(self.model, sources, runs=10, **ONE_CORE)


@gated()
class TimelineLoop(Benchmark):
    params, param_names = Loop.params, Loop.param_names

    def setup(self, n):
        needs("timeline")
        Loop.setup(self, n)

    def time_timeline(self, n):
        for sources in self.source_sets:
            bapr.timeline(self.model, sources, [20, 100], **_SAMPLED)


@gated()
class ValuesLoop(Benchmark):
    def setup(self):
        needs("RandomSource")  # which came with values
        Loop.setup(self, SMALL)
        self.values = np.arange(SMALL) % 1000 / 100

    def time_propagation(self):
        for sources in self.source_sets:
            bapr.propagation(self.model, sources, 100, jointly=True, values=self.values, **_SAMPLED)


@gated()
class LoopOnTheClock(Benchmark):
    """On the wall clock and with the default workers, since CPU time misses a call that waits."""

    timer = staticmethod(time.perf_counter)
    params, param_names = (["propagation", "reach_probability", "timeline"],), ("function",)

    def setup(self, function):
        needs(function)
        self.function = getattr(bapr, function)
        self.model = bapr.CascadeModel(nx.karate_club_graph(), 0.1)

    def time_calls(self, function):
        for source in self.model.network.nodes:
            self.function(self.model, source, method="sampling", samples=1000, rng=1)


@gated()
class LoopOverGraphs(Benchmark):
    """A new model in each call."""

    def setup(self):
        self.graphs = [nx.barabasi_albert_graph(8, 2, seed) for seed in range(100)]

    def time_exact_tables(self):
        for graph in self.graphs:
            bapr.propagation(graph, workers=1)


@gated()
class Ranking(Benchmark):
    def setup(self):
        self.model = bapr.CascadeModel(hub_network(SMALL), 0.03)

    def time_printed(self):
        str(bapr.rank_sources(self.model, samples=10_000, **ONE_CORE))
