"""Reads SWRL as Protégé shows it: `Person(?p) ^ age(?p, ?a) -> Aged(?p)`."""

from __future__ import annotations

import re

from hornbeam.interchange.documents import located
from hornbeam.interchange.rules.atoms import triple_atom
from hornbeam.interchange.rules.languages.cursor import RuleTokens
from hornbeam.interchange.rules.languages.statements import FALSE_VALUE, TRUE_VALUE, Citation
from hornbeam.interchange.rules.names import NameResolver
from hornbeam.interchange.rules.swrl.data_ranges import GUARDS
from hornbeam.interchange.rules.tokens import IRI_REFERENCE, LANGUAGE, LOCAL_NAME, NCNAME, NUMBER
from hornbeam.interchange.rules.tokens import number as number_of
from hornbeam.interchange.sparql.tokens import Token
from hornbeam.model import formulas as f
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.rules import Annotation, Document, Rule
from hornbeam.model.terms import IRI, Literal, Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import OWL, RDFS, SWRLB, XSD

_ARROWS = ("->", "→")
_CONJUNCTIONS = ("^", "∧", "˄", ",")
_NEW_NODE = ("swrlx:makeOWLThing", "swrlx:makeOWLIndividual", "swrlx:createOWLThing")
# The libraries of built-ins that come with Protégé.
_LIBRARIES = ("swrlx:", "swrlm:", "temporal:", "abox:", "tbox:", "rbox:", "rdfb:", "swrlxml:")
_BOOLEANS = {"true": TRUE_VALUE, "false": FALSE_VALUE}


class _SWRLTokens(RuleTokens):
    pattern = (
        rf"(?:#|//).*|(?P<variable>\?{LOCAL_NAME})|(?P<iri>{IRI_REFERENCE})"
        r"""|(?P<string>"(?:[^"\\\n]|\\.)*+")|(?P<quoted>'[^'\n]*+')"""
        rf"|(?P<number>[+-]?{NUMBER}(?!\w))|(?P<name>(?:{NCNAME})?:(?:{LOCAL_NAME})?)"
        rf"|(?P<word>{LOCAL_NAME})|(?P<language>@{LANGUAGE})"
        r"|(?P<symbol>->|\^\^|[→^∧˄(),.˚°])|(?P<invalid>[^\s\ufeff])"
    )


def read_document(text: str, name: str, names: NameResolver) -> Document:
    tokens = _SWRLTokens(text, name, names)
    rules: list[Rule] = []
    while not tokens.at("end"):
        if not tokens.declaration():
            rules += _RuleParser(tokens).rules()
    return tokens.document(rules)


class _RuleParser:
    def __init__(self, tokens: RuleTokens) -> None:
        self._tokens = tokens
        self._is_query = False
        self._new_nodes: list[tuple[Variable, tuple[Term, ...]]] = []

    def rules(self) -> list[Rule]:
        tokens, start = self._tokens, self._tokens.start_statement()
        annotations = []
        if tokens.at("name") and start.text.endswith(":"):
            label = Literal(tokens.advance().text[:-1])
            node = tokens.names.blank(f"rule{start.offset}")
            annotations.append(Annotation(None, (f.Triple(node, RDFS.label, label),)))
        body = [] if tokens.at(*_ARROWS) else self._atoms()
        if not tokens.take(*_ARROWS):
            raise tokens.unexpected("'^' or '->'")
        has_blank_line = re.search(r"\n\s*\n", tokens.text[tokens.end : tokens.next.offset])
        head = [] if tokens.at("end", ".") or has_blank_line else self._atoms()
        tokens.take(".")
        citation = tokens.cite(start)
        if self._is_query:
            tokens.notices.append(Notice("this SQWRL query is not run", citation.position))
            return []
        body += (f.Equal(v, citation.new_node(v.name, match)) for v, match in self._new_nodes)
        for variable in variables(*head):
            if variable not in variables(*body):
                raise tokens.error(f"nothing in the body binds ?{variable.name}", start)
        return _rules(head, body, citation, annotations)

    def _atoms(self) -> list[f.Formula]:
        atoms = [self._atom()]
        while self._tokens.take(*_CONJUNCTIONS, "˚", "°"):
            atoms.append(self._atom())
        return [each for each in atoms if each != f.TRUE]

    def _atom(self) -> f.Formula:
        tokens, start = self._tokens, self._tokens.next
        if tokens.at("(") or start.text == "not":
            hint = "define a named class as equivalent to it, in the ontology"
            raise tokens.refusal("a class expression in SWRL text", start, hint)
        if start.text.startswith(_LIBRARIES) and start.text not in _NEW_NODE:
            raise tokens.refusal(f"the built-in {start.text}", start)
        self._is_query |= start.text.startswith("sqwrl:")
        is_special = start.text.startswith(("sqwrl:", *_NEW_NODE))
        name = self._skip() if is_special else self._name("an atom")
        tokens.expect("(")
        arguments = [self._term()]
        while tokens.take(","):
            arguments.append(self._term())
        tokens.expect(")", "',' or ')'")
        if name is not None:
            return self._applied(name, tuple(arguments), start)
        if start.text in _NEW_NODE:
            if not isinstance(arguments[0], Variable):
                raise tokens.error(f"{start.text} takes a variable for the new node", start)
            self._new_nodes.append((arguments[0], tuple(arguments[1:])))
        return f.TRUE

    def _skip(self) -> IRI | None:
        self._tokens.advance()
        return None

    def _applied(self, name: IRI, arguments: tuple[Term, ...], start: Token) -> f.Formula:
        if name in SWRLB:
            return f.Builtin(name.value, arguments)
        if len(arguments) > 2:
            hint = "a class takes one and a property two; a built-in starts with swrlb:"
            raise self._tokens.error(f"{start.text} has {len(arguments)} arguments", start, hint)
        if len(arguments) == 1 and name.value in GUARDS:
            return f.Builtin(GUARDS[name.value], arguments)
        if len(arguments) == 1 and name in XSD:
            raise self._tokens.refusal(f"the data range {start.text}", start)
        if len(arguments) == 2 and (name == OWL.sameAs or start.text.lower() == "sameas"):
            return f.Equal(*arguments)
        is_difference = len(arguments) == 2 and start.text.lower() == "differentfrom"
        return triple_atom(OWL.differentFrom if is_difference else name, arguments)

    def _name(self, wanted: str) -> IRI:
        tokens = self._tokens
        if tokens.at("iri", "name"):
            return tokens.iri()
        if not tokens.at("word", "quoted"):
            raise tokens.unexpected(wanted)
        token = tokens.advance()
        if token.key == "quoted":
            hint = "Protégé shows a label here: write the name from the IRI"
            raise tokens.refusal(f"the label {token.text} in place of a name", token, hint)
        try:
            return tokens.names.bare(token.text)
        except InputError as error:
            raise located(error, tokens.position(token)) from None

    def _term(self) -> Term:
        tokens = self._tokens
        if tokens.at("variable"):
            return tokens.variable()
        if token := tokens.take("number"):
            return number_of(token.text)
        if tokens.next.text in _BOOLEANS:
            return _BOOLEANS[tokens.advance().text]
        return tokens.constant() or self._name("a variable, a name or a literal")


def _rules(
    head: list[f.Formula], body: list[f.Formula], citation: Citation, annotations: list[Annotation]
) -> list[Rule]:
    """An empty head makes a constraint, and so does a built-in in a head."""
    stated = [each for each in head if not isinstance(each, f.Builtin)]
    rules = [citation.rule(f.FALSE, [*body, f.Naf(each)]) for each in head if each not in stated]
    if stated or not head:
        conclusion = f.conjunction(stated) if stated else f.FALSE
        rules.insert(0, citation.rule(conclusion, body, annotations))
    return rules
