"""From text to rows of cells: comments, the delimiter and quotes."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, islice

from bapr._base.checks import show
from bapr.io.numbers import is_integer, is_missing, is_number
from bapr.io.reading import Reading, count, setting
from bapr.network.vocabulary import end_columns

COMMENT = ("#", "%", "// ")
DELIMITERS = "\t;,|"  # from the least likely inside a name
EXCEL_HINT = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_TOKEN = re.compile(
    r""""((?:[^"\\]|""|\\.)*+\\?)"(?![^ \t])"""  # in double quotes, with "" or \" for a quote
    r"""|'([^']* [^']*)'(?![^ \t])"""
    r"""|(\([^()]*, [^()]*\)(?![^ \t])|\{(?:['"}].*)?(?<=\})$|[^ \t]+)"""  # networkx: (0, 1), {…}
)
_SPECIAL = re.compile(r"""["'({#\xa0\u202f\u3000]""")
_ENCLOSED = re.compile(r""""[^"]*"|\{['"}].*|\([^()]*\)(?= |$)|\s#\s.*""")
_RULE = re.compile(r"[-=+:]{2,}")  # under a header, as Markdown, PowerShell and psql print it
SAMPLE = 2000  # the rows against which a guess about the columns is tested
_RULED = 5  # the rows among which one is looked for
_REMARKS = 100  # the comments below the first row that are looked at
_REMARK = re.compile(r"([-+.\deE]+)\s+#.*")


@dataclass
class TextTable:
    """The rows that hold anything, with the line that each starts on."""

    rows: list[list[str]]
    lines: list[int]
    comments: list[tuple[int, str]]  # those above the first row, with their lines
    delimiter: str  # a space stands for any run of spaces and tabs
    ended: bool  # whether the last row has a line end
    remarks: list[tuple[int, str]] = field(default_factory=list)  # later comments, and titles
    header_line: int = 0  # once the header has been taken from the rows
    margin: int = 0  # the empty columns that were removed at the left
    arrows: bool = False  # whether a second column of arrows was removed
    unread: list[list[str]] | None = None  # where the rows are only the top: a sample of all

    def place(self, column: int) -> int:
        """Where a column stands in the file, counting from 1."""
        return self.margin + column + 1 + (self.arrows and column > 0)

    def sample(self) -> list[list[str]]:
        """Rows from all over the table, since the top of a sorted list says little."""
        return self.unread or self.rows[:: -(-len(self.rows) // SAMPLE)]

    def drop(self, rows: int) -> None:
        del self.rows[:rows], self.lines[:rows]

    def drop_titles(self, reading: Reading, rows: int, *, sure: bool) -> None:
        if rows:
            title = show(self.delimiter.join(self.rows[0]).strip(self.delimiter))
            text = f"skipped {count(rows, 'line')} above the data, starting with {title}"
            reading.note(text, self.lines[0], guess=not sure)
            self.remarks += zip(self.lines, map(" ".join, self.rows[:rows]), strict=False)
            self.drop(rows)


def split(reading: Reading, text: str) -> TextTable:
    lines = text.split("\n")
    delimiter = reading.delimiter
    if hint := EXCEL_HINT.fullmatch(lines[0]):
        delimiter = delimiter or hint[1].replace('"', ",")
        lines[0] = ""
    delimiter = delimiter or _sniff(lines)
    table = TextTable([], [], [], delimiter, ended=not lines[-1].strip())
    marked = []
    numbered = enumerate(lines, 1)
    for number, line in numbered:
        if line.lstrip().startswith(COMMENT):
            marked.append((number, line.strip()))
        elif any(cells := cells_of(reading, line, delimiter, number, numbered)):
            table.rows.append(cells)
            table.lines.append(number)
    for at in reversed(range(min(len(table.rows), _RULED))):
        if all(map(_RULE.fullmatch, filter(None, table.rows[at]))):
            del table.rows[at], table.lines[at]
    if marked:
        _sort_marked(reading, table, marked)
    if not table.rows:
        raise reading.error(f"the file has no {reading.holds}, only comments or empty rows")
    if delimiter != " ":
        table.margin = _trim(table.rows)
        if reading.delimiter is None and min(map(len, table.rows)) == 1:
            _split_at_spaces(reading, table)
    return table


def cells_of(
    reading: Reading, line: str, delimiter: str, number: int, rest: Iterator[tuple[int, str]]
) -> list[str]:
    """The cells of a line. A quoted cell may run on into the rest."""
    if delimiter == " ":
        return words_of(reading, line, number)
    if '"' in line and _simply_quoted(delimiter).fullmatch(line):
        cells = line.replace('"', "").split(delimiter)
    elif '"' in line:
        padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')
        pieces = (padding.sub('"', each) + "\n" for _, each in chain([(number, line)], rest))
        try:
            cells = next(
                csv.reader(pieces, delimiter=delimiter, skipinitialspace=True, strict=True)
            )
        except csv.Error:
            raise reading.error(
                "a quote is never closed, or text follows it: put the whole cell in quotes, and "
                "double the quotes inside it",
                number,
            ) from None
    elif "{" in line and (data := re.search(r"\{('.*)?\}\s*$", line)):
        cells = [*line[: data.start()].split(delimiter)[:-1], data[0]]
    else:
        cells = line.split(delimiter)
        if "#" in line and (remark := _REMARK.fullmatch(cells[-1].strip())):
            cells[-1] = remark[1] if is_number(remark[1]) else cells[-1]
    return [cell.strip() for cell in cells]


@cache
def _simply_quoted(delimiter: str) -> re.Pattern[str]:
    """A line whose quotes enclose no delimiter, and so need no csv reader."""
    mark = re.escape(delimiter)
    cell = f'(?:"[^"{mark}]*+"|[^"{mark}]*+)'
    return re.compile(f"{cell}(?:{mark}{cell})*+")


def words_of(reading: Reading, line: str, number: int) -> list[str]:
    """The cells of a line that spaces or tabs divide, without a comment at its end."""
    if not _SPECIAL.search(line):
        return line.split()
    words: list[str] = []
    for match in _TOKEN.finditer(line.strip()):
        double, single, bare = match.groups()
        if bare is None:
            words.append((single or double.replace('""', '"').replace('\\"', '"')).strip())
        elif bare == "#" or (bare[0] == "#" and len(words) > 1 and not is_missing(bare)):
            break
        elif bare[0] == '"':
            raise reading.error(f"the quote of {show(bare)} is not closed before a space", number)
        elif bare[0] in "({" or (len(words) > 1 and is_number(bare)):
            words.append(bare)
        else:
            words += bare.split()  # at no-break spaces, as text copied from a web page has
    return words


def _sniff(lines: list[str]) -> str:
    """The character that divides most of the first rows."""
    rows = (line for line in lines if line.strip() and not line.lstrip().startswith(COMMENT))
    sample = list(islice(rows, 200)) or [line for line in lines[:200] if re.match(r"#\S", line)]
    sample = [_ENCLOSED.sub("x", line[:2000]) for line in sample]
    shares = {mark: sum(mark in line for line in sample) for mark in DELIMITERS}
    mark = max(shares, key=shares.__getitem__)  # of equals, the one least likely inside a name
    words = [line.split() for line in sample]
    even = len({len(row) for row in words}) == 1 and len(words[0]) > 1
    if not shares[mark] or (2 * shares[mark] < len(sample) and mark not in sample[-1]):
        return " "
    marked = [(line, row) for line, row in zip(sample, words, strict=True) if mark in line]
    if mark == "\t":  # tabs that pad columns, or are mixed with spaces
        filled = [[cell for cell in line.split("\t") if cell.strip()] for line in sample]
        tabs = {line.count("\t") for line in sample}
        spaced = any(len(cells) < len(row) for cells, row in zip(filled, words, strict=True))
        if spaced and all(is_number(word) for row in words[1:] or words for word in row[:2]):
            return " " if all(len(row) > 1 for row in words) else mark
        padded = len(tabs) > 1 and not spaced and not sample[0].startswith("\t")
        padded = padded or (len(words[0]) == 2 and all("\t\t" in line for line in sample))
        return " " if even and (0 in tabs or padded) else mark
    if mark == ",":  # decimal commas in a file that spaces divide
        inside = all(
            len(row) > 1
            and all(is_number(word) and word.strip(",") == word for word in row if "," in word)
            and (all(map(is_number, row)) or "," not in row[0] + row[1])
            for _, row in marked
        )
        return " " if inside else mark
    if mark == "|" and even and "|" not in words[0]:
        return " "
    return " " if even and shares[mark] < len(sample) else mark


def _sort_marked(reading: Reading, table: TextTable, marked: list[tuple[int, str]]) -> None:
    """Tell comments from rows whose first name starts with #, as hashtags do."""
    widths = Counter(map(len, table.rows[:200])).most_common(1)
    top = table.lines[0] if table.lines else marked[-1][0] + 1
    # What stands above a plain comment at the top is a comment as well.
    remarks = max((n for n, line in marked if n < top and line[1:2] in " \t"), default=0)
    shaped = {}
    for number, line in marked:
        if number > remarks and re.match(r"[#%]\w", line) and line.count('"') % 2 == 0:
            try:
                cells = cells_of(reading, line, table.delimiter, number, iter(()))
            except ValueError:
                continue
            names = number < top and end_columns([cells[0][1:], *cells[1:]])
            if 1 < len(cells) == (widths[0][0] if widths else len(cells)) and not names:
                shaped[number] = cells
    if shaped:
        first = min(shaped)
        sample = table.rows[1:200] or table.rows
        numeric = bool(sample) and all(is_integer(row[0]) for row in sample)
        witnesses = table.rows if numeric else chain(table.rows, shaped.values())
        tagged = any(re.match(r"#\w", row[1]) for row in witnesses if len(row) > 1)
        below_header = table.rows and top < first and end_columns(table.rows[0])
        if tagged or (below_header and not numeric and table.delimiter != " "):
            reading.note(
                f"read {count(len(shaped), 'line')} starting with {shaped[first][0][0]} as "
                f"{reading.holds}",
                first,
                guess=not tagged,
            )
            merged = sorted([*zip(table.lines, table.rows, strict=True), *shaped.items()])
            table.lines = [line for line, _ in merged]
            table.rows = [row for _, row in merged]
            top = table.lines[0]
        elif not numeric:
            reading.guess(
                f"skipped {count(len(shaped), 'line')} starting with {shaped[first][0][0]} as "
                f"comments; if {show(shaped[first][0])} is a name, put it in double quotes",
                first,
            )
    table.comments = [(number, line) for number, line in marked if number < top]
    edges = set(table.lines) if shaped else ()
    table.remarks = [(n, line) for n, line in marked if n > top and n not in edges][:_REMARKS]


def _split_at_spaces(reading: Reading, table: TextTable) -> None:
    """Mend rows that were typed with spaces, in a table where no other cell holds one."""
    rows = table.rows
    top = next((at for at, row in enumerate(rows) if len(row) > 1), len(rows))
    odd = [at for at in range(top + 1, len(rows)) if len(rows[at]) == 1]
    if not odd or any(len(rows[at][0].split()) != len(rows[top]) for at in odd):
        return
    numeric = all(is_number(word) for at in odd for word in rows[at][0].split())
    others = (cell for row in rows[top + numeric :] if len(row) > 1 for cell in row)
    if not any(" " in cell for cell in others):
        for at in odd:
            rows[at] = rows[at][0].split()
        reading.note(
            f"took spaces for the separator in {count(len(odd), 'row')}", table.lines[odd[0]]
        )


def _trim(rows: list[list[str]]) -> int:
    """Remove the wholly empty columns at either side, and count those at the left."""
    margin = 0
    if len(rows) > 1 and not any(row[0] for row in rows):
        margin = min(next(i for i, cell in enumerate(row) if cell) for row in rows)
        for row in rows:
            del row[:margin]
    if not all(row[-1] for row in rows):
        width = max(len(filled(row)) for row in rows)
        for row in rows:
            del row[width:]
    return margin


def filled(row: list[str]) -> list[str]:
    """The row without the empty cells at its end."""
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row if end == len(row) else row[:end]


def delimiter_hint(table: TextTable) -> str:
    other = "comma" if table.delimiter == " " else "space"
    return f"for another separator, give one such as {setting('delimiter', other)}"
