"""Writes rules as SHACL-AF's SPARQL rules in Turtle, with a shape for each stratum."""

from __future__ import annotations

import hashlib

from hornbeam.interchange.rules.export.negation import in_strata
from hornbeam.interchange.rules.export.portable import portable
from hornbeam.interchange.rules.export.sparql import ConstructWriter, block, fact_lines, union
from hornbeam.interchange.rules.flattening import check_only_rules, inexpressible
from hornbeam.interchange.rules.writing import (
    Abbreviations,
    Inexpressible,
    as_triples,
    comment_lines,
    refuse_rule,
)
from hornbeam.model import formulas as f
from hornbeam.model.rules import Document, Rule
from hornbeam.model.terms import Variable
from hornbeam.model.traversal import substitute, walk

_HEADER = (
    "# Let the engine repeat the rules until nothing is new: pyshacl --advanced --iterate-rules"
)
_SHACL = "http://www.w3.org/ns/shacl#"


def write_document(document: Document) -> str:
    check_only_rules(document, "SHACL")
    abbreviations = Abbreviations({**document.prefixes, "sh": _SHACL})
    strata, cyclic = in_strata([each for each in document.rules if as_triples(each) is None])
    for rule in cyclic:
        if any(isinstance(node, f.Naf) for node in walk(rule.body)):
            raise refuse_rule("SHACL", "a cycle through negation", rule, document)
    lines = comment_lines(document.annotations, "#", document.prefixes)
    for order, rules in enumerate([*strata, *filter(None, [cyclic])]):
        written = [line for rule in rules for line in _rule(rule, document)]
        # The queries do not use the focus node, so the shape's one target makes each run once.
        digest = hashlib.blake2b("\n".join(written).encode(), digest_size=8).hexdigest()
        shape = f"<urn:hornbeam:rules:{digest}>"
        lines += ["", f"{shape} a sh:NodeShape ;", *(f"  {line}" for line in written)]
        lines += [f"  sh:targetNode {shape} ;", f"  sh:order {order} ."]
    lines += fact_lines(document, abbreviations)
    prefixes = [f"@prefix {name}: <{base}> ." for name, base in abbreviations.used.items()]
    return "\n".join([_HEADER, *prefixes, *lines, ""])


def _rule(rule: Rule, document: Document) -> list[str]:
    abbreviations = Abbreviations(document.prefixes)
    abbreviations.used.clear()
    try:
        for node in walk(rule.body):
            if isinstance(node, f.Aggregate):  # a subquery would have to return $this
                raise inexpressible(node)
        writer = ConstructWriter(_without_this(portable(rule)), abbreviations)
        template, branches = writer.template(is_shared=False), list(writer.branches())
    except Inexpressible as construct:
        raise refuse_rule("SHACL", construct, rule, document) from None
    query = [
        *(f"PREFIX {name}: <{base}>" for name, base in abbreviations.used.items()),
        *block("CONSTRUCT ", template),
        *block("WHERE ", branches[0] if len(branches) == 1 else union(branches)),
    ]
    return [
        *comment_lines(rule.annotations, "#", document.prefixes),
        'sh:rule [ a sh:SPARQLRule ; sh:construct """',
        *("  " + line.replace("\\", "\\\\").replace('"""', '\\"\\"\\"') for line in query),
        '""" ] ;',
    ]


def _without_this(rule: Rule) -> Rule:
    """SHACL binds the variable `this` to the focus node."""
    apart = {Variable("this"): Variable("this#")}
    return Rule(substitute(rule.head, apart), substitute(rule.body, apart), rule.kind)
