"""Finds the problem that a table means, among a study's own or else among the built-in ones."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

from ..._user_io.checks import brief, unknown_name
from ...suites.registry import ALIASES, find_entry, get_problem, list_problems, misnamed_classic
from ...suites.yao import TWINS
from ..plan.identity import describe
from ..plan.instances import marked
from ..store.results import StoredProblem
from .bbob_names import bbob_function
from .runs import SampleKey
from .titles import nicknamed_suite, normalised

_NUMBERED = re.compile(r"(cec\d\d(?:\d\d)?|)(?:f|fn|fun|func|function)0*(\d+)|()0*(\d{1,3})")
_BARE = re.compile(r"f\d+")
_REAL_WORLD = re.compile(r"(?:cec(?:20)?20(?:rw)?)?rc0*(\d{1,2})")
_SHIFTED = re.compile(r"(.+)\+shift(\d{1,19})")
_RENUMBERED = {f"cec2017/f{number}" for number in range(1, 30)}
_YAO_NUMBERS = {f"f{number}" for number in range(1, 24)}
_YAO_TWINS = {f"classic/{twin}": f"yao/f{number}" for number, twin in TWINS.items()}


def _key(title: str) -> str:
    """Normalise a problem's title: F01, Function 1 and 1 become f1, and CEC17-F1 becomes cec2017f1."""
    if design := _REAL_WORLD.fullmatch(normalised(title)):  # Only one suite has titles such as RC08.
        return f"cec2020rwrc{design[1]:0>2}"
    if not (found := _NUMBERED.fullmatch(normalised(title))) or not title[-1].isalnum() or "." in title:
        return normalised(title)
    return f"{f'cec20{found[1][-2:]}' if found[1] else ''}f{found[2] or found[4]}"


def _by_key(names: Iterable[str]) -> dict[str, list[str]]:
    """Index the names by the key of the whole name, and by that of the part after the suite."""
    found = defaultdict(list)
    for name in dict.fromkeys(names):
        for key in {_key(name), _key(name.rpartition("/")[2] or name)}:
            found[key].append(name)
    return dict(found)


def _other_titles(names: Collection[str]) -> dict[str, list[str]]:
    """Index built-in problems by further keys. Papers title any CEC suite's functions CEC01 to CEC10."""
    found = {f"yaof{number:02}": [f"yao/f{number}"] for number in range(1, 10)}
    for number in range(1, 11):
        in_cec = [name for name in names if name.startswith("cec") and name.endswith(f"/f{number}")]
        found[f"cec{number}"] = found[f"cec{number:02}"] = in_cec
    return found


_ALIASED = {key: ALIASES[alias] for key, (alias,) in _by_key(ALIASES).items()}


class ProblemResolver:
    """Maps a table's titles to the study's problems, and to built-in ones that the study lacks."""

    def __init__(self, stored: Collection[StoredProblem]) -> None:
        self.stored = stored
        self.hinted_suite: str | None = None
        """The suite that the heading nicknames. It only settles titles that are otherwise ambiguous."""
        self._known = {(problem.label, problem.dim): problem for problem in stored}
        self._labels, self._built_in = _by_key(p.label for p in stored), _by_key(list_problems())
        self._built_in |= _other_titles(list_problems())
        self._instances = {(row.label, row.dim): row for problem in stored for row in problem.instances}
        self._suites = {p.built_in.partition("/")[0] for p in stored if p.built_in}

    def _names(self, title: str, suite: str | None) -> list[str]:
        """Return the study's labels or built-in names that a title may mean.

        F1 is ambiguous in a study that has two suites of numbered functions.
        """
        if title in self._labels.get(key := _key(title), ()):
            return [title]
        labels, built_in = self._labels.get(key, []), self._built_in.get(key, [])
        if own := [label for label in labels if "/" not in label]:
            return own
        if key in _ALIASED and not labels:
            return [_ALIASED[key]]
        names = list(dict.fromkeys([*labels, *built_in]))
        if "/" not in title and len(names) == 1 and self._means_yao_twin(names[0], suite):
            return [_YAO_TWINS[names[0]]]
        if suite and "/" not in title and _key(title) not in map(_key, names):
            return [name for name in names if normalised(name.partition("/")[0]) == normalised(suite)]
        return [name for name in names if name in labels or name.partition("/")[0] in self._suites] or names

    def _means_yao_twin(self, name: str, suite: str | None) -> bool:
        """Whether a classic function's name, such as Rastrigin, stands for the same function in `yao`."""
        if name not in _YAO_TWINS:
            return False
        if suite:
            return normalised(suite) == "yao"
        in_study = {problem.built_in for problem in self.stored}
        return _YAO_TWINS[name] in in_study and name not in in_study

    def knows(self, title: str) -> bool:
        if _key(title) in _ALIASED or bbob_function(title, takes_bare_names=True):
            return True
        unshifted = _SHIFTED.sub(r"\1", title)
        return bool(normalised(title)) and (_key(title) in self._labels or _key(unshifted) in self._built_in)

    def _name(self, title: str, suite: str | None) -> str:
        names = self._names(title, suite and (nicknamed_suite(suite) or suite))
        if len(names) > 1:
            names = [name for name in names if name.partition("/")[0] == self.hinted_suite] or names
        if len(names) > 1:
            raise ValueError(f"{brief(title)} may be {' or '.join(names)}: name the suite with --suite")
        if not names:
            if normalised(suite or "") == "classic" and (error := misnamed_classic(_key(title))):
                raise error
            known = [*(problem.label for problem in self.stored), *list_problems()]
            where = f"in the suite {suite}" if suite else "built in"
            raise unknown_name("problem", title, known, f"It must be in the study or {where}.")
        return names[0]

    def _dim(self, name: str, stated: int | None, default: int | None) -> int:
        """Return the row's stated dimension, else the problem's only one, else the table's `default`."""
        alike = [problem for problem in self.stored if problem.label == name]
        built_in = alike[0].built_in if alike else name
        dims = find_entry(built_in)[1].dims if built_in else [problem.dim for problem in alike]
        dim = stated or (dims[0] if len(dims) == 1 else default)
        if dim is None:
            raise ValueError(f"{name} needs a dimension: give --dim, or add a column titled dim")
        if not built_in and dim not in dims:
            raise ValueError(f"the study has {name} at D={', '.join(map(str, dims))}, but not at D={dim}")
        return dim

    def find(
        self, title: str, suite: str | None, dim: int | None, default_dim: int | None, shift: str | None
    ) -> StoredProblem:
        """Return the problem that a title means.

        `shift` is a seed, "" for no shift, or None if the table does not say.
        """
        if _key(title) not in self._labels and (shifted := _SHIFTED.fullmatch(title)):
            title, shift = shifted.groups()
        name = self._name(title, suite)
        dim, seed = self._dim(name, dim, default_dim), int(shift) if shift else None
        if (found := self._known.get((name, dim))) and (shift is None or found.shift == seed):
            return found
        model = next((problem for problem in self.stored if problem.label == name), None)
        built_in = model.built_in if model else name
        seed = model.shift if model and shift is None else seed
        alike = [p for p in self._known.values() if (p.built_in, p.dim, p.shift) == (built_in, dim, seed)]
        if built_in and len(alike) == 1:
            return alike[0]
        suffix = "" if seed is None else f"+shift{seed}"
        label = name if model and model.shift == seed else f"{built_in}{suffix}"
        if not built_in or (label, dim) in self._known:
            raise ValueError(f"{name} has another shift in the study than in the table")
        definition = describe(get_problem(built_in, dim, seed))
        self._known[label, dim] = StoredProblem(label, dim, **definition, probes=[])
        return self._known[label, dim]

    def find_run_problem(
        self, key: SampleKey, suite: str | None, default_dim: int | None, notes: list[str]
    ) -> StoredProblem:
        """Return the store's row for a sample: what `find` gives, or one instance of a BBOB function."""
        title, dim, instance, suite = key.problem, key.dim, key.instance, key.suite or suite
        is_label = _key(title) in self._labels
        is_bbob = normalised(suite) == "bbob" if suite else self._suites == {"bbob"}
        if not is_label and (named := bbob_function(title, is_bbob)):
            title, instance, dim = named[0], instance or named[1], dim or named[2]
        problem = self.find(title, suite, dim, default_dim, key.shift)
        if not (problem.instances or problem.instance):
            if instance is not None:
                raise ValueError(f"{problem.label} has no instances: leave that cell empty")
            return problem
        if instance is None:
            notes.append("the table names no instance of BBOB's functions, so its runs count as instance 1")
        place = marked(problem.label, instance or 1), problem.dim
        if place not in self._instances:
            definition = describe(get_problem(str(problem.built_in), problem.dim, instance=instance))
            self._instances[place] = StoredProblem(*place, **definition, probes=[])
        return self._instances[place]


def check_guessed_suite(
    found: Collection[tuple[str, StoredProblem]], hinted_suite: str | None, notes: list[str]
) -> None:
    """Question titles such as F9 that went to the study's suite, if the table looks like another suite's.

    `found` pairs each title that came without a suite with the problem that it was taken for.
    """
    numbered = {_key(title): p.built_in for title, p in found if p.built_in and _BARE.fullmatch(_key(title))}
    suites = sorted({name.partition("/")[0] for name in numbered.values()})
    likely = hinted_suite or ("yao" if numbered.keys() == _YAO_NUMBERS else None)
    if likely and len(suites) > 1:
        raise ValueError(
            f"the numbered titles may belong to {' or '.join(suites)}: name the suite with --suite"
        )
    if likely and suites and suites != [likely]:
        notes.append(
            f"took the numbered titles for the study's {suites[0]}, but the table looks like {likely}: "
            f"if it is, import it again with --suite {likely} --replace"
        )


def refuse_other_numbering(found: Collection[tuple[str, StoredProblem]]) -> None:
    """Refuse F1 to F29 of CEC2017, whose revised report drops f2 and renumbers the functions after it.

    `found` pairs each title with the problem that it was taken for.
    """
    names = {problem.built_in for title, problem in found if "/" not in title}
    if names >= _RENUMBERED and "cec2017/f30" not in names:
        raise ValueError(
            "F1 to F29 looks like the revised numbering of CEC2017, whose F2 is f3 here. Title them F1 and "
            "F3 to F30; or if F2 is the withdrawn function, write it as cec2017/f2"
        )
