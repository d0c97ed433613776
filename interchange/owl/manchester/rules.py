"""SWRL rules in the Manchester syntax, as the OWL API writes them: `A(?x), p(?x, ?y) -> B(?y)`."""

from __future__ import annotations

import re
from collections.abc import Callable

from hornbeam.interchange.owl.manchester.expressions import ExpressionReader
from hornbeam.interchange.owl.manchester.frames import EQUALITY_ATOMS
from hornbeam.interchange.owl.manchester.names import FrameNames
from hornbeam.interchange.owl.manchester.tokens import ManchesterTokens, is_literal
from hornbeam.interchange.owl.parse_tree import Argument, ParseNode
from hornbeam.interchange.owl.writing import node_writer
from hornbeam.model.terms import IRI, Literal
from hornbeam.model.vocabulary import OWL, SWRLB, Namespace

VARIABLES = Namespace("urn:swrl:var#")

_BUILT_IN_LIBRARIES = (SWRLB.base, "http://swrl.stanford.edu/", "http://sqwrl.stanford.edu/")
# Built-ins that are written without a prefix, and whose two arguments suit a property too.
_BINARY_BUILT_INS = re.compile(
    "equal|notEqual|(less|greater)Than(OrEqual)?|unary(Plus|Minus)|abs|ceiling|floor|round|sin|cos"
    "|tan|booleanNot|stringEqualIgnoreCase|stringLength|normalizeSpace|(upper|lower)Case"
    "|contains(IgnoreCase)?|(starts|ends)With|matches"
)
_EQUALITIES = {word.lower(): atom for word, atom in EQUALITY_ATOMS.items()}
_EQUALITY_PROPERTIES = {OWL.sameAs: "sameas", OWL.differentFrom: "differentfrom"}
_ABOUT_VALUES = ("BuiltInAtom", "DataRangeAtom")


def read_rule(
    tokens: ManchesterTokens, names: FrameNames, node: Callable[..., ParseNode]
) -> tuple[ParseNode, ParseNode]:
    """The `Body` and the `Head`. `node` makes a parse node from its name and arguments."""
    reader = _AtomReader(tokens, names, node)
    body = [] if tokens.peek() == "->" else reader.atoms()
    if not tokens.accept("->"):
        raise tokens.error("a comma or '->'", "a rule looks like A(?x), p(?x, ?y) -> B(?y)")
    head = [] if tokens.at_section_end() else reader.atoms()
    reader.find_data_properties([*body, *head])
    return node("Body", *body), node("Head", *head)


class _AtomReader:
    def __init__(
        self, tokens: ManchesterTokens, names: FrameNames, node: Callable[..., ParseNode]
    ) -> None:
        self._tokens = tokens
        self._names = names
        self._node = node
        self._phrases = ExpressionReader(tokens, names)
        self._writer = node_writer(node)
        self._undeclared: list[ParseNode] = []

    def atoms(self) -> list[ParseNode]:
        found = [self._atom()]
        while self._tokens.accept(",") or self._tokens.accept("^"):
            found.append(self._atom())
        return found

    def find_data_properties(self, atoms: list[ParseNode]) -> None:
        """A property without a frame is a data property if the rule uses its value as a literal."""
        values = [each for a in atoms if a.name in _ABOUT_VALUES for each in a.arguments[1:]]
        values += (atom.arguments[2] for atom in atoms if atom.name == "DataPropertyAtom")
        for atom in self._undeclared:
            if isinstance(atom.arguments[2], Literal) or atom.arguments[2] in values:
                atom.name = "DataPropertyAtom"

    def _atom(self) -> ParseNode:
        tokens, phrases = self._tokens, self._phrases
        if tokens.word() == "inverse":
            name = self._writer.property(phrases.property(False))
            return self._node("ObjectPropertyAtom", name, *self._arguments())
        is_named = tokens.peek(1) == "(" and tokens.word() not in ("(", "not")
        if is_named and tokens.word() in _EQUALITIES:
            return self._node(_EQUALITIES[tokens.take().lower()], *self._arguments())
        is_data = phrases.at_data_range()
        if is_named and not is_data:
            return self._named_atom(tokens.peek(), phrases.name("class or property"))
        predicate = self._writer.expression(phrases.expression(is_data), is_data)
        return self._node(
            "DataRangeAtom" if is_data else "ClassAtom", predicate, *self._arguments()
        )

    def _named_atom(self, token: str, name: IRI) -> ParseNode:
        arguments = self._arguments()
        if name in _EQUALITY_PROPERTIES:
            return self._node(_EQUALITIES[_EQUALITY_PROPERTIES[name]], *arguments)
        if name not in self._names.frames:
            if token.isidentifier() and (arguments[2:] or _BINARY_BUILT_INS.fullmatch(token)):
                name = SWRLB[token]
            if arguments[2:] or name.value.startswith(_BUILT_IN_LIBRARIES):
                return self._node("BuiltInAtom", name, *arguments)
        if len(arguments) == 1:
            return self._node("ClassAtom", name, *arguments)
        is_data = self._names.is_data_property(name)
        atom = self._node(f"{'Data' if is_data else 'Object'}PropertyAtom", name, *arguments)
        if is_data is None:
            self._undeclared.append(atom)
        return atom

    def _arguments(self) -> list[Argument]:
        self._tokens.expect("(")
        found = [self._argument()]
        while self._tokens.accept(","):
            found.append(self._argument())
        self._tokens.expect(")")
        return found

    def _argument(self) -> Argument:
        tokens = self._tokens
        if tokens.accept("?"):
            return self._node("Variable", self._phrases.name("variable"))
        if not tokens.peek().startswith("?"):
            is_value = is_literal(tokens.peek())
            return self._phrases.literal() if is_value else self._phrases.individual()
        if ":" in tokens.peek():
            tokens.texts[tokens.place] = tokens.peek()[1:]
            return self._node("Variable", self._phrases.name("variable"))
        if not re.fullmatch(r"\?[\w.-]+", tokens.peek()):
            raise tokens.error("a variable such as ?x")
        return self._node("Variable", VARIABLES[tokens.take()[1:]])
