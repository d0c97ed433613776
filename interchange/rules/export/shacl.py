"""Writes rules as SHACL-AF's SPARQL rules in Turtle, with a shape for each stratum."""

from __future__ import annotations

import hashlib

from hornbeam.interchange.rules.export.negation import in_strata
from hornbeam.interchange.rules.export.paths import defines_path, with_path_triples
from hornbeam.interchange.rules.export.portable import NewNodes, portable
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
from hornbeam.model.execution_order import execution_order, is_shacl, whole_of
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
    document, new_nodes = with_path_triples(document), NewNodes(document)
    lines = comment_lines(document.annotations, "#", document.prefixes)
    groups = ([rule for rule in each if not defines_path(rule)] for each in _in_order(document))
    for order, rules in enumerate(filter(None, groups)):
        written = [line for rule in rules for line in _rule(rule, document, new_nodes)]
        # The queries do not use the focus node, so the shape's one target makes each run once.
        digest = hashlib.blake2b("\n".join(written).encode(), digest_size=8).hexdigest()
        shape = f"<urn:hornbeam:rules:{digest}>"
        lines += ["", f"{shape} a sh:NodeShape ;", *(f"  {line}" for line in written)]
        lines += [f"  sh:targetNode {shape} ;", f"  sh:order {order} ."]
    lines += fact_lines(document, abbreviations)
    prefixes = [f"@prefix {name}: <{base}> ." for name, base in abbreviations.used.items()]
    return "\n".join([_HEADER, *prefixes, *lines, ""])


def _in_order(document: Document) -> list[list[Rule]]:
    """Strata, unless the rules are SHACL's and only their own order gives them their meaning."""
    rules = [each for each in document.rules if as_triples(each) is None]
    strata, cyclic = in_strata(rules)
    orders = [(rule, execution_order(rule)) for rule in rules if not defines_path(rule)]
    distinct = sorted({order for _, order in orders if order})
    keeps_order = all(order for _, order in orders) and (cyclic or distinct[1:])
    for rule in cyclic:
        # The parts of one rule would have to apply at once.
        is_negating = any(isinstance(node, f.Naf) for node in walk(rule.body))
        if is_negating and not (keeps_order and whole_of(rule) is rule):
            raise refuse_rule("SHACL", "a cycle through negation", rule, document)
    if keeps_order:
        return [[rule for rule, own in orders if own == order] for order in distinct]
    return [*strata, cyclic]


def _rule(rule: Rule, document: Document, new_nodes: NewNodes) -> list[str]:
    abbreviations = Abbreviations(document.prefixes)
    abbreviations.used.clear()
    try:
        for node in walk(rule.body):
            if isinstance(node, f.Aggregate):  # a subquery would have to return $this
                raise inexpressible(node)
        # An engine that repeats rules makes new nodes each time, which only SHACL's own allow for.
        plain, nodes = _without_this(portable(rule)), list[Variable]()
        if is_shacl(rule):
            plain, nodes = new_nodes.separate(plain)
        writer = ConstructWriter(plain, abbreviations, new_nodes=nodes)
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
