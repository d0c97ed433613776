"""Reads SPARQL 1.2 Update."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby
from typing import Any, Literal

from hornbeam.interchange.sparql.parser import UPDATE_STARTS, QueryParser
from hornbeam.interchange.sparql.tokens import Token, Tokens
from hornbeam.interchange.sparql.triples import TemplateParser
from hornbeam.model import sparql as tree
from hornbeam.model import terms
from hornbeam.model.formulas import Triple
from hornbeam.model.sparql import GraphOperation, Modify, QuadPattern, UpdateOperation
from hornbeam.model.terms import IRI, Term, Variable


def parse_update(
    text: str, name: str, prefixes: Mapping[str, str], base: str | None = None
) -> list[UpdateOperation]:
    """`prefixes` serve where the text declares none."""
    return _UpdateParser(Tokens(text, name, prefixes, base, kind="update")).operations()


class _UpdateParser:
    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        # A blank node label may stand in only one INSERT DATA of a request.
        self._data_labels: dict[str, object] = {}

    def operations(self) -> list[UpdateOperation]:
        tokens = self._tokens
        found: list[UpdateOperation] = []
        while True:
            tokens.prologue()
            if tokens.at("end"):
                return found
            if not tokens.at(*UPDATE_STARTS):
                raise tokens.unexpected("an operation such as INSERT or DELETE", UPDATE_STARTS)
            is_modify = tokens.at("INSERT", "DELETE", "WITH")
            found.append(self._modify() if is_modify else self._graph_operation())
            if not tokens.at("end"):
                tokens.expect(";")

    def _modify(self) -> Modify:
        tokens = self._tokens
        graph = tokens.iri() if tokens.take("WITH") else None
        if not tokens.at("DELETE", "INSERT"):
            raise tokens.unexpected("DELETE or INSERT")
        verb = tokens.advance().key
        is_data = not graph and bool(tokens.take("DATA"))
        tokens.start_operation(records_places=not is_data)
        if is_data:
            parser = _QuadParser(tokens, verb, is_data=True)
            parser.scope, parser.label_scopes = parser, self._data_labels
            return Modify((), parser.quads()) if verb == "INSERT" else Modify(parser.quads(), ())
        if not graph and verb == "DELETE" and tokens.take("WHERE"):
            parser = _QuadParser(tokens, verb)
            quads = parser.quads()
            tokens.count_pattern(len(quads))
            return Modify(quads, (), QueryParser(tokens).select_all(_as_pattern(quads, parser)))
        delete = _QuadParser(tokens, verb).quads(graph) if verb == "DELETE" else []
        has_insert = verb == "INSERT" or tokens.take("INSERT")
        insert = _QuadParser(tokens, "INSERT").quads(graph) if has_insert else []
        where = QueryParser(tokens, allows_service=True).where_of_update()
        return Modify(delete, insert, where, graph)

    def _graph_operation(self) -> GraphOperation:
        tokens, start = self._tokens, self._tokens.advance()
        verb: Any = start.key
        is_silent = bool(tokens.take("SILENT"))
        source = None
        target: IRI | Literal["NAMED", "ALL"] | None
        if verb == "LOAD":
            source = tokens.iri()
            target = self._graph() if tokens.take("INTO") else None
        elif verb == "CREATE":
            target = self._graph()
        elif verb in ("CLEAR", "DROP"):
            target = self._graphs()
        else:
            source = self._graph_or_default()
            tokens.expect("TO")
            target = self._graph_or_default()
        return GraphOperation(verb, source, target, is_silent, tokens.position(start))

    def _graph(self, wanted: str = "GRAPH") -> IRI:
        self._tokens.expect("GRAPH", wanted)
        return self._tokens.iri()

    def _graphs(self) -> IRI | Literal["NAMED", "ALL"] | None:
        if token := self._tokens.take("NAMED", "ALL"):
            return "NAMED" if token.key == "NAMED" else "ALL"
        return None if self._tokens.take("DEFAULT") else self._graph("GRAPH, DEFAULT, NAMED or ALL")

    def _graph_or_default(self) -> IRI | None:
        if self._tokens.take("DEFAULT"):
            return None
        self._tokens.take("GRAPH")
        return self._tokens.iri()


class _QuadParser(TemplateParser):
    """Reads QuadData and QuadPattern, with the restrictions of the grammar's notes 8 and 9."""

    _scopes = "operations"

    def __init__(self, tokens: Tokens, verb: str, is_data: bool = False) -> None:
        super().__init__(tokens)
        self._verb = verb
        self._is_data = is_data

    def quads(self, default: IRI | None = None) -> list[QuadPattern]:
        tokens = self._tokens
        tokens.expect("{")
        found = [QuadPattern(*triple, default) for triple in self.triples()]
        while tokens.take("GRAPH"):
            graph = self._variable() if tokens.at("variable") else tokens.iri()
            tokens.expect("{")
            found += [QuadPattern(*triple, graph) for triple in self.triples()]
            tokens.expect("}", "a triple or '}'")
            tokens.take(".")
            found += [QuadPattern(*triple, default) for triple in self.triples()]
        tokens.expect("}", "a triple, GRAPH or '}'")
        return found

    def _check_subject(self, subject: Term) -> None:
        if self._is_data and isinstance(subject, terms.Literal):
            raise self._tokens.error("a literal cannot be a subject", self._tokens.next)
        if self._is_data and isinstance(subject, terms.TripleTerm):
            hint = "describe a reifier of it, as in << :s :p :o >> :q :z"
            raise self._tokens.error("a triple term cannot be a subject", self._tokens.next, hint)

    def _variable(self) -> Variable:
        if self._is_data:
            raise self._tokens.error(f"{self._verb} DATA takes no variables", self._tokens.next)
        return super()._variable()

    def _blank_node(self, label: Token | None = None) -> Variable:
        if self._verb == "DELETE":
            hint = "match the node with a variable: DELETE { ... } WHERE { ... }"
            if self._tokens.at("{|", ">>"):
                hint = "name the reifier, as in :s :p :o ~ ?reifier"
            raise self._tokens.error(
                "DELETE takes no blank nodes", label or self._tokens.next, hint
            )
        return super()._blank_node(label)


def _as_pattern(quads: list[QuadPattern], parser: TemplateParser) -> tree.GroupPattern:
    parts: list[tree.Pattern] = []
    for graph, run in groupby(quads, lambda quad: quad.graph):
        found = parser.matching(Triple(*quad[:3]) for quad in run)
        parts += [tree.GraphPattern(graph, tree.GroupPattern(tuple(found)))] if graph else found
    return tree.GroupPattern(tuple(parts))
