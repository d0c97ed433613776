"""A closure as valid RDF: equality expanded, literals as written, no generalised triples."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Triple
from hornbeam.model.terms import Constant, Term
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.dictionary import (
    BLANK_KIND,
    IRI_KIND,
    LITERAL_KIND,
    OTHER_KIND,
    TYPE,
    Dictionary,
)
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.lexical_forms import USES
from hornbeam.reasoning.store.rows import TRIPLES, Fact, Key, key_of, to_row

View = Literal["all", "asserted", "inferred"]


def is_rdf(terms: Dictionary) -> str:
    """The condition in SQL that `s, p, o` are an RDF triple."""
    return f"s & 3 <= {BLANK_KIND} AND p & 3 = {IRI_KIND} AND NOT ({_lacks_rdf_form('o', terms)})"


def _lacks_rdf_form(column: str, terms: Dictionary) -> str:
    """Triple terms share their kind with lists, function terms and local constants."""
    if not terms.has_other_kind:
        return "false"
    others = f"SELECT id FROM {terms.table} WHERE id & 3 = {OTHER_KIND} AND starts_with(text, '[')"
    return f"{column} IN ({others})"


def rdf_triples(
    assertions: Assertions, facts: FactSet, view: View = "all", condition: str = "true"
) -> str:
    """A query with the columns `s, p, o, written`, for the triples that meet a condition."""
    wanted = f"{is_rdf(assertions.terms)} AND ({condition})"
    asserted = f"SELECT DISTINCT s, p, o, written FROM asserted WHERE {wanted}"
    if view == "asserted":
        return asserted
    triples = f"SELECT s, p, o FROM ({facts.expanded()}) WHERE {wanted}"
    inferred = f"FROM ({triples}) ANTI JOIN (FROM asserted WHERE {wanted}) USING (s, p, o)"
    if not assertions.has_lexical_variants:
        return f"SELECT *, NULL::VARCHAR AS written FROM ({triples if view == 'all' else inferred})"
    computed = among("o", assertions.terms.computed)
    if view == "inferred":
        return _with_lexical_forms(inferred, computed)
    # Only the few triples with a value that is written otherwise need a closer look.
    has_variant = f"o IN (SELECT o FROM {USES})"
    return (
        f"SELECT *, NULL::VARCHAR AS written FROM ({triples}) WHERE NOT {has_variant}"
        f" UNION ALL FROM ({asserted} AND {has_variant})"
        f" SEMI JOIN (FROM ({triples}) WHERE {has_variant}) USING (s, p, o) UNION ALL "
        + _with_lexical_forms(
            f"FROM (FROM ({triples}) WHERE {has_variant})"
            f" ANTI JOIN (FROM asserted WHERE {has_variant}) USING (s, p, o)",
            computed,
        )
    )


def _with_lexical_forms(triples: str, computed: str) -> str:
    contexts = ("s, o", "p, o", "o")
    joins = " ".join(
        f"LEFT JOIN (SELECT {names}, min(written) AS written FROM {USES} GROUP BY {names})"
        f" AS choice{number} USING ({names})"
        for number, names in enumerate(contexts)
    )
    choices = f"choice0.written, choice1.written, if({computed}, NULL, choice2.written)"
    return f"SELECT s, p, o, nullif(coalesce({choices}), '') AS written FROM ({triples}) {joins}"


def write_ntriples(assertions: Assertions, triples: str, path: Path) -> int:
    """Writes the rows of `rdf_triples` as N-Triples, and counts them."""
    database, terms = assertions.database, assertions.terms.table
    line = "concat(by_s.text, ' ', by_p.text, ' ', coalesce(written, by_o.text), ' .')"
    # Without their kinds the identifiers are dense, and DuckDB then looks them up in an array.
    joins = " ".join(f"JOIN {terms} by_{n} ON by_{n}.id // 4 = {n} // 4" for n in "pso")
    with database.joins_as_written(with_statistics=True):
        return database.write_lines(f"SELECT {line} FROM ({triples}) {joins}", path)


def beyond_rdf(assertions: Assertions, facts: FactSet, heads: Iterable[Fact]) -> dict[int, int]:
    """By predicate, how many triples RDF cannot hold, of those asserted or like a rule's head.

    The standards' rules give many more, such as the datatypes of literals, which nobody misses.
    """
    conditions = []
    if facts.terms.has_other_kind:
        conditions += [_lacks_rdf_form(name, facts.terms) for name in "spo"]
    keys = {*assertions.generalized_keys, *_keys_of(heads, facts)}
    if keys:
        chosen = [
            among("p", {p for _, p, concept in keys if p and not concept}),
            f"p = {TYPE} AND {among('o', {concept for _, _, concept in keys if concept})}",
            f"p <> {TYPE}" if (TRIPLES, None, None) in keys else "false",
        ]
        conditions.append(f"s & 3 >= {LITERAL_KIND} AND ({' OR '.join(chosen)})")
    if not conditions:
        return {}
    sql = f"SELECT p, count(*) FROM {facts.table()} WHERE {' OR '.join(conditions)} GROUP BY p"
    return dict(facts.database.rows(sql))


def _keys_of(heads: Iterable[Fact], facts: FactSet) -> set[Key]:
    rows = [to_row(head)[1] for head in heads if isinstance(head, Triple)]
    constants: list[Term] = [*{term for row in rows for term in row if isinstance(term, Constant)}]
    identifiers = map(facts.representative, facts.terms.encode_all(constants))
    known = dict(zip(constants, identifiers, strict=True))
    return {key_of(TRIPLES, [known.get(term) for term in row]) for row in rows}


def left_out_of_rdf(count: int) -> tuple[Notice, ...]:
    message = (
        f"{count:,} triple(s) with a literal as subject, or with lists, function terms, local"
        " constants or a triple term as subject, have no RDF form and are left out; a rule-style"
        " query shows them"
    )
    return (Notice(message),) if count else ()
