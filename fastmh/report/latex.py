"""tables.tex: a document for pdflatex, whose tables can be copied into a paper."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from .tables import MARKS, ReportTable, TableCell

_LINE_CHARACTERS = 175  # of 8-point text, across a landscape page
_PADDING = 2
_PREAMBLE = r"""% Written by fastmh. Each table needs the packages booktabs and longtable.
\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm,includefoot]{geometry}
\usepackage{booktabs,longtable}
\setlength{\tabcolsep}{4pt}
\setlength{\LTcapwidth}{0.85\textwidth}
\setlength{\parindent}{0pt}
\begin{document}
\footnotesize
"""
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau "
    "upsilon phi chi psi omega"
)
_MATH = {"<": "<", ">": ">", "|": "|", "\\": r"\backslash", "{": r"\{", "}": r"\}", "~": r"\sim", "−": "-"}
_MATH |= {"≈": r"\approx", "±": r"\pm", "×": r"\times", "≤": r"\leq", "≥": r"\geq", "µ": r"\mu", "ο": "o"}
_MATH |= {"Δ": r"\Delta", "Σ": r"\Sigma", "Ω": r"\Omega", "→": r"\rightarrow", "²": "^2", "·": r"\cdot"}
_MATH |= {chr(ord("α") + k): f"\\{name}" for k, name in enumerate(_GREEK.split()) if name != "-"}
_SPECIAL = {
    **{character: f"\\{character}" for character in "#%&_"},
    **{character: f"${math}$" for character, math in _MATH.items()},
    **{character: f"{{{character}}}" for character in "[*`"},  # they would join a line break or a ligature
    **{"$": r"{\char36}", "^": r"\^{}", '"': r"\texttt{\char34}", "–": "--{}", "—": "---{}", "’": "'"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "ł": r"\l{}", "Ł": r"\L{}"},
}
_COMBINING = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_COMBINING, "`'^~=u.\"rHvc", strict=True))


def _character(character: str) -> str:
    if character in _SPECIAL or " " <= character <= "~":
        return _SPECIAL.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"{{[}}U+{ord(character):04X}]"  # pdflatex would stop at it


def escaped(text: str) -> str:
    """Return the text as LaTeX source. A character that pdflatex lacks is written as its code point."""
    pieces = re.split("(?<=-)(?=-)", unicodedata.normalize("NFC", text))  # or "--" would be a dash
    return "{}".join("".join(map(_character, piece)) for piece in pieces)


def _cell(cell: TableCell) -> str:
    text = rf"\textbf{{{escaped(cell.text)}}}" if cell.is_best else escaped(cell.text)
    text += rf" $\pm$ {escaped(cell.detail)}" if cell.detail else ""
    mark = MARKS.get(cell.outcome)
    return text + (rf"\rlap{{\,${_MATH.get(mark, mark)}$}}" if mark else "")


def _width(cell: TableCell) -> int:
    return len(cell.text) + (len(cell.detail) + 4 if cell.detail else 0) + (3 if cell.outcome else 0)


def _column_groups(table: ReportTable) -> Iterator[list[int]]:
    """Split a table's columns into groups that fit a page. Every group repeats the label columns."""
    widths = [
        _PADDING + max([len(name), *(_width(row[k]) for row in table.rows)])
        for k, name in enumerate(table.header)
    ]
    labels = list(range(table.label_columns))
    columns = labels.copy()
    for k in range(table.label_columns, len(widths)):
        if len(columns) > len(labels) and sum(widths[j] for j in [*columns, k]) > _LINE_CHARACTERS:
            yield columns
            columns = labels.copy()
        columns.append(k)
    yield columns


def _alignment(table: ReportTable, k: int) -> str:
    if k < table.label_columns:
        return "p{0.4\\textwidth}" if any(len(row[k].text) > 70 for row in table.rows) else "l"
    return r"r@{\hspace{16pt}}" if any(row[k].outcome for row in table.rows) else "r"


def _longtable(table: ReportTable, columns: Sequence[int], caption: str) -> str:
    header = " & ".join(escaped(table.header[k]) for k in columns)
    return "\n".join(
        [
            rf"\begin{{longtable}}{{{''.join(_alignment(table, k) for k in columns)}}}",
            rf"\caption{{{escaped(caption)}}}\\*",
            rf"\toprule {header} \\ \midrule \endfirsthead",
            rf"\toprule {header} \\ \midrule \endhead",
            r"\bottomrule \endfoot",
            *(" & ".join(_cell(row[k]) for k in columns) + r" \\" for row in table.rows),
            r"\end{longtable}",
        ]
    )


def latex_document(tables: Iterable[ReportTable], caveats: Iterable[str]) -> str:
    parts = [escaped(caveat) for caveat in caveats]
    for table in tables:
        for k, columns in enumerate(_column_groups(table)):
            caption = f"{table.title}, continued." if k else f"{table.title}. {table.caption}"
            parts.append(_longtable(table, columns, caption))
    return _PREAMBLE + "\n" + "\n\n".join(parts) + "\n\n\\end{document}\n"
