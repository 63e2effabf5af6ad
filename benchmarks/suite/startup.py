"""Cold starts: from a new interpreter to the first answer."""

from .common import SIZES, Benchmark

_NETWORK = "bapr.Network.from_edges([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)])"
_FIRST = {
    "import": "",
    "read": f"bapr.read_network('{SIZES[0]}.txt')",
    "pagerank": f"bapr.pagerank({_NETWORK})",
    "states": f"bapr.PageRankModel({_NETWORK}).states(0)",
    **{
        method: f"bapr.propagation({_NETWORK}, method='{method}', rng=1)"
        for method in ("bat", "subsets", "elimination", "sampling")
    },
    "batch": f"list(bapr.propagation_many([{_NETWORK}] * 3))",
}

_EMPTY_CACHE = """
import os, tempfile
folder = tempfile.TemporaryDirectory()
os.environ["NUMBA_CACHE_DIR"] = folder.name
"""


class Cached(Benchmark):
    """Every run after the first, which finds the kernels on disk."""

    params, param_names = (list(_FIRST),), ("work",)
    repeat, warmup_time = 3, 0

    def timeraw_first_answer(self, work):
        return f"import bapr\n{_FIRST[work]}"


class Compiling(Benchmark):
    """The first run after installing."""

    params, param_names = (["bat", "subsets", "elimination", "sampling"],), ("work",)
    repeat, warmup_time = 1, 0

    def timeraw_first_answer(self, work):
        return f"import bapr\n{_FIRST[work]}", _EMPTY_CACHE
