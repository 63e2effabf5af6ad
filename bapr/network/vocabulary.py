"""The words that people put at the top of an edge list's columns."""

import re
from collections.abc import Sequence

_PAIRS = """
    source:target src:dst src:dest src:tgt src:trg source:destination source:dest source:sink
    from:to ego:alter sender:receiver sender:recipient origin:destination origin:dest
    follower:followee follower:followed follower:following citing:cited parent:child
    tail:head start:end
"""
_FILLER = re.compile(r"(node|vertex|user|id|name|label|index)*")
_NOUNS = """
    node vertex id name user person actor friend character author member student gene protein
    city airport station page site account contact partner player team neighbor neighbour employee
    manager advisor item word country company
"""
NOUNS = frozenset(_NOUNS.split())
NOT_ENDS = frozenset(["weight", "weights", "type", "value", "count", "time", "timestamp", "date"])
NOMINEES = frozenset(
    ["friend", "alter", "choice", "contact", "nom", "nomination", "neighbor", "neighbour", "peer"]
)
DIRECTION_COLUMNS = ("type", "directed", "direction", "edgetype")
_NOT_TIES = ("id", "edgeid", "key", "index", "label", "t", "time", "timestamp", "column1")
TOTALS = frozenset(["total", "totals", "sum", "grandtotal"])
_DESCRIBING = """
    t ts time times timestamp datetime date day week month year hour minute second seconds at
    duration period step wave round frame epoch w p weight weights value count counts freq frequency
    strength score rating amount total size distance length cost prob probability sign rssi degree
    type kind class category group label status gender sex age color colour community cluster layer
    relation relationship interaction lat lon lng latitude longitude port
"""
_THINGS = """
    item movie film product book song track album artist tag event group club board company firm
    paper article post page video game app course project repo business venue location place topic
    order recipe ingredient drug disease plant word document doc question thread forum category
"""
_ROLES = """
    friend neighbor neighbour contact partner peer other parent child manager boss supervisor spouse
    mate buyer seller lender borrower winner loser attacker defender caller callee rater ratee payer
    payee trustor truster trustee inviter invitee referrer referred mentioned reply replied related
    similar next previous prev linked original home away
"""
_LISTENERS = "follower retweeter retweeting citing citer fan subscriber advisee mentee seeker asker"
_TOLD = "infectee invitee referral recruit"
_TELLERS = "infector infecter inviter referrer recruiter"
_TELLING = "infected invited referred recruited told informed influenced exposed"
_EARLIER = "parent source origin reply replied replies"
_HEARD = """
    followee followed following follows retweet retweeted retweets cited cites citation reference
    references referenced advisor adviser advice mentor
"""
DESCRIBING = frozenset(_DESCRIBING.split())
THINGS = frozenset(_THINGS.split())
LISTENERS = frozenset(_LISTENERS.split())
HEARD = frozenset(_HEARD.split())
TRACING = frozenset(f"{_TOLD} {_TELLERS} {_TELLING}".split())
ROLES = frozenset(_ROLES.split()) | LISTENERS | HEARD
_KEYS = frozenset(["id", "ids", "idx", "index", "key", "no", "code", "name", "node", "vertex"])
_MARKS = ("1:2", "a:b", "i:j", "u:v", "0:1", "x:y", "left:right", "first:second")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*|\d+")
_SOURCES = frozenset(pair.split(":")[0] for pair in _PAIRS.split())
_TARGETS = frozenset(pair.split(":")[1] for pair in _PAIRS.split())
_MOMENTS = frozenset(["ts", "date", "datetime", "year", "month", "week", "day", "step", "wave"])
_COUNTERS = frozenset(["id", "eid", "idx", "index", "key", "row", "unnamed"])
_STRENGTHS = frozenset(["p", "prob", "probability", "w", "weight", "influence", "strength"])
_CHOSEN = frozenset(["node", "seed", "source", "blocker", "blocked", "candidate", "patient"])
_LABELS = NOUNS | _KEYS | _SOURCES | _TARGETS | {"label", "u", "v", "i", "j", "a", "b"}


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def end_columns(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns that are named as a source and its target."""
    words = [plain(name) for name in names[:200]]
    for spelling in (words, [_FILLER.sub("", word) for word in words]):
        for pair in _PAIRS.split():
            source, target = pair.split(":")
            if source in spelling and target in spelling:
                return spelling.index(source), spelling.index(target)
    return None


def numbered_columns(names: Sequence[str]) -> tuple[int, int, str] | None:
    """Two columns such as node1 and node2 or gene_a and gene_b, and the stem that they share."""
    words = [plain(name) for name in names[:200]]
    for i, word in enumerate(words):
        stem = word[:-1]
        second = {"1": "2", "a": "b"}.get(word[-1:])
        if second and (len(stem) > 1 or word in ("v1", "x1")) and stem + second in words:
            return i, words.index(stem + second), stem
    return None


def names_an_end(name: str) -> bool:
    return _FILLER.sub("", plain(name)) in _SOURCES | _TARGETS


def is_column_word(name: str) -> bool:
    word = plain(name)
    words = words_in(name)
    if not TRACING.isdisjoint(words):
        return True
    if words[1:] and (words[-1] == "id" or not HEARD.isdisjoint(words)):
        return True
    return bool({word, word.removesuffix("id"), word.removesuffix("name")} & NOUNS) or (
        names_an_end(name) or word in NOT_ENDS or word in LISTENERS | HEARD
    )


def words_in(name: str) -> list[str]:
    """
    >>> words_in("FromNodeID"), words_in("user_2"), words_in("movieid")
    (['from', 'node', 'id'], ['user', '2'], ['movie', 'id'])
    """
    words = []
    for word in map(str.casefold, _WORD.findall(name[:200])):
        stem = word.removesuffix("id")
        words += [stem, "id"] if stem != word and stem in NOUNS | THINGS | ROLES else [word]
    return words


def describes(name: str) -> bool:
    """Whether a column is called a time, a count or a class, which no end is."""
    words = words_in(name)
    counted = len(words) > 1 and words[0] in ("n", "num", "is") and words[1].isalpha()
    return plain(name) in NOT_ENDS or counted or (bool(words) and words[-1] in DESCRIBING)


def may_be_tie(name: str) -> bool:
    """Whether a 0 in the column could mean that a pair has no edge."""
    return plain(name) not in _NOT_TIES


def may_be_strength(name: str) -> bool:
    """Whether a column could be a weight or a probability, and no id, time or trait of one end.

    >>> [may_be_strength(name) for name in ("p", "contact_time", "edge_id", "year", "source_age")]
    [True, True, False, False, False]
    """
    words = words_in(name)
    if not may_be_tie(name) or plain(name) in _MOMENTS or _COUNTERS.intersection(words):
        return False
    is_of_one_end = len(words) > 1 and sum(map(names_an_end, words)) == 1
    return not is_of_one_end or not _STRENGTHS.isdisjoint(words)


def names_nodes(name: str) -> bool:
    """Whether a column is called what one of labels is, such as user_id or seed."""
    words = [word for word in words_in(name) if not word.isdigit()]
    if not words:
        return False
    last = words[-1]
    return last in _LABELS or last.removesuffix("s") in _CHOSEN


def is_thing(name: str) -> bool:
    return bool(THINGS.intersection(words_in(name)))


def is_key_word(name: str) -> bool:
    """Whether a column is called what the first of a table of nodes is."""
    words = words_in(name)
    return bool(words) and _KEYS.issuperset(words)


def columns_called(wanted: str, names: Sequence[str]) -> list[int]:
    """The columns of a name: as it is spelled, or else in any letter case."""
    exact = [i for i, name in enumerate(names) if name == wanted]
    return exact or [i for i, name in enumerate(names) if name.casefold() == wanted.casefold()]


def named_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """All pairs of columns whose names belong together as two ends do, the most usual first."""
    pairs = [end_columns(names)]
    words = [words_in(name) for name in names[:200]]
    for marks in (*_PAIRS.split(), *_MARKS):
        first, second = marks.split(":")
        for i, own in enumerate(words):
            partner = [second if word == first else word for word in own]
            rest = [word for word in own if word != first]
            if first in own and partner in words and not (rest and rest[-1] in DESCRIBING):
                # col1, col2, col3 only number the columns, and x and y alone are a place.
                series = first.isdigit() and [*rest, str(int(second) + 1)] in words
                if not series and (rest or first not in ("x", "0", "1")):
                    pairs.append((i, words.index(partner)))
    if numbered := numbered_columns(names):
        stem = numbered[2]
        if stem not in DESCRIBING and (stem in NOUNS or f"{stem}3" not in map(plain, names)):
            pairs.append(numbered[:2])
    return [pair for pair in dict.fromkeys(pairs) if pair]


def is_familiar(source: str, target: str) -> bool:
    """Whether two names that belong together can be nothing but those of two ends."""
    if (plain(source), plain(target)) in (("i", "j"), ("u", "v")):
        return True
    words = set(words_in(source))
    if words & (_SOURCES - {"start"}) or end_columns([source, target]):
        return plain(source) != "start"
    return bool({*words, plain(source)[:-1]} & NOUNS)


def points_upstream(source: str, target: str, is_directed: bool) -> bool:
    """Whether the names say that the source hears from the target, as a follower does."""
    ours, theirs = (set(words_in(name)) for name in (source, target))
    if "by" in theirs:  # infected_by does, but followed_by and cited_by do not
        return bool(theirs.intersection(_TELLING.split()))
    tellers = _TELLERS.split() + _EARLIER.split() * is_directed  # a tree may well be undirected
    if ours.intersection(_TOLD.split()) or (theirs - ours).intersection(tellers):
        return True
    if "by" in ours:
        return bool(ours & HEARD)
    return bool(ours & LISTENERS or theirs & HEARD) and not theirs & LISTENERS


def are_two_kinds(source: str, target: str) -> bool:
    """Whether the names are those of two kinds of node, as user_id and item_id are."""
    words = [set(words_in(name)) for name in (source, target)]
    ours, theirs = ({word for word in each - _KEYS if len(word) > 2} for each in words)
    if not ours or not theirs or ours & theirs or (ours | theirs) & (ROLES | _SOURCES | _TARGETS):
        return False
    return bool((ours | theirs) & THINGS) or all("id" in each for each in words)
