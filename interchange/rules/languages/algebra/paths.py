"""Property paths as conditions. A repetition is a recursive auxiliary predicate."""

from __future__ import annotations

from collections.abc import Iterator
from urllib.parse import quote

from hornbeam.interchange.rules.languages.statements import Citation
from hornbeam.interchange.shacl.paths import path_text
from hornbeam.model import formulas as f
from hornbeam.model.rules import PATH_STEM, Rule
from hornbeam.model.sparql import Path
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Term, Variable


class PathTranslator:
    """`rules` collects the definitions of the auxiliary predicates."""

    def __init__(self, citation: Citation, fresh: Iterator[Variable]) -> None:
        self.rules: list[Rule] = []
        self._citation = citation
        self._fresh = fresh

    def condition(self, start: Term, path: Path | IRI, end: Term, is_anchored: bool) -> f.Formula:
        """`is_anchored` says that one of the ends has a value from elsewhere."""
        if isinstance(path, IRI):
            return f.Triple(start, path, end)
        match path.operator:
            case "^":
                return self.condition(end, path.parts[0], start, is_anchored)
            case "|":
                return f.disjunction(self.condition(start, p, end, is_anchored) for p in path.parts)
            case "/":
                inner = tuple(next(self._fresh) for _ in path.parts[1:])
                stops = (start, *inner, end)
                steps = zip(stops, path.parts, stops[1:], strict=False)
                return f.Exists(inner, f.conjunction(self.condition(*s, False) for s in steps))
            case "!":
                return self._other_property(start, path, end)
            case "+":
                return self._repeated(start, path.parts[0], end)
        longer = Path("+", path.parts) if path.operator == "*" else path.parts[0]
        empty = (
            f.Equal(start, end) if is_anchored else f.And((self._node(end), f.Equal(start, end)))
        )
        return f.disjunction((empty, self.condition(start, longer, end, is_anchored)))

    def _node(self, node: Term) -> f.Formula:
        name, other = next(self._fresh), next(self._fresh)
        return f.Exists(
            (name, other), f.Or((f.Triple(node, name, other), f.Triple(other, name, node)))
        )

    def _other_property(self, start: Term, path: Path, end: Term) -> f.Formula:
        name = next(self._fresh)
        forward = [each for each in path.parts if isinstance(each, IRI)]
        backward = [e for p in path.parts if isinstance(p, Path) for e in p.parts]
        ways = []
        for triple, excluded in (
            (f.Triple(start, name, end), forward),
            (f.Triple(end, name, start), backward),
        ):
            tests = [f.Naf(f.Equal(name, each)) for each in excluded if isinstance(each, IRI)]
            ways += [f.And((triple, *tests))] if tests else []
        return f.Exists((name,), f.disjunction(ways))

    def _repeated(self, start: Term, step: Path | IRI, end: Term) -> f.Atom:
        # The name depends on the path alone, so that all rules with this path share its facts.
        name = IRI(PATH_STEM + quote(path_text(step, to_text), safe=""))
        x, y, z = (next(self._fresh) for _ in range(3))
        first, further = self.condition(x, step, y, False), f.Atom(name, (y, z))
        self.rules.append(self._citation.rule(f.Atom(name, (x, y)), [first]))
        self.rules.append(self._citation.rule(f.Atom(name, (x, z)), [first, further]))
        return f.Atom(name, (start, end))
