"""GEXF, of any version."""

from bapr.io.build import Records
from bapr.io.formats.declared import Declared, choice
from bapr.io.formats.markup import Element, elements
from bapr.io.reading import Reading

_TYPES = {"directed": True, "undirected": False, "mutual": False}
_TYPES_1_0 = {"dir": True, "sim": False, "dou": False, "simple": False, "double": False}


def read(reading: Reading, text: str) -> Records:
    found = Declared(reading)
    titles: dict[str, str] = {}
    node_titles: dict[str, str] = {}
    defaults: dict[str, str] = {}
    graphs = 0
    directed = None
    for element in elements(reading, text, "gexf"):
        tag = element.tag
        get = element.attributes.get
        line = element.line
        if tag == "attvalue" and (edge := element.within("attvalues", "edge")):
            key = get("for") or get("id", "")
            if (title := titles.get(key, key)) != "networkx_key":
                edge.values[title] = get("value", "")
        elif tag == "attvalue" and (node := element.within("attvalues", "node")):
            key = get("for") or get("id", "")
            node.values[node_titles.get(key, key)] = get("value", "")
        elif tag == "node":
            found.node(get("id"), get("label"), line, {**element.values, "label": get("label", "")})
        elif tag == "edges":
            word = get("defaultedgetype")
            directed = directed if word is None else _direction(reading, tag, word, line)
        elif tag == "edge":
            if weight := get("weight") or get("cardinal"):
                element.values["weight"] = weight
            kind = _direction(reading, "type", get("type"), line)
            found.edge((get("source"), get("target")), element.values, kind, line)
        elif tag == "default" and (attribute := element.within("attribute")):
            attribute.values["default"] = "".join(element.text).strip()
        elif tag == "attribute" and (group := element.within("attributes")):
            key = get("id", "")
            default = _default(element)
            if group.attributes.get("class", "").lower() == "edge":
                title = titles[key] = "weight" if key == "weight" else get("title") or key
                usual = defaults
            else:
                title = node_titles[key] = get("title") or key
                usual = found.node_defaults
            if default:
                usual[title] = default
        elif tag == "graph":
            if (graphs := graphs + 1) > 1:
                raise reading.error("a second graph starts here: keep one to a file", line)
            if word := get("defaultedgetype") or get("edges"):
                directed = _direction(reading, "defaultedgetype", word, line)
            if "dynamic" in (get("mode"), get("type")):
                reading.guess(
                    "the graph changes over time: kept every node and edge that it ever has, and "
                    "the last value of each attribute",
                    line,
                )
    if "weight" in found.values:
        defaults.setdefault("weight", "1")  # writers leave out a weight of 1
    return found.records(directed, defaults)


def _default(attribute: Element) -> str:
    """A child holds it. Files of version 1.0 also have it as an XML attribute, or as bare text."""
    stated = attribute.values.get("default") or attribute.attributes.get("default")
    return (stated or "".join(attribute.text)).strip()


def _direction(reading: Reading, what: str, word: str | None, line: int) -> bool | None:
    if word in _TYPES_1_0:
        return _TYPES_1_0[word]
    return choice(reading, what, word, _TYPES, line)
