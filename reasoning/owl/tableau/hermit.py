"""The one adapter for HermiT. It takes an ontology once, and atomic facts with each test."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import Any

from hornbeam.interchange.owl.functional_writer import FunctionalWriter
from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.model.errors import LimitError
from hornbeam.model.formulas import Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF
from hornbeam.reasoning.owl.roles import reachable
from hornbeam.reasoning.owl.tableau import jvm
from hornbeam.reasoning.owl.tableau.hermit_writer import UNKNOWN_DATATYPE, HermitWriter
from hornbeam.reasoning.owl.tableau.quickxplain import minimal_subset
from hornbeam.reasoning.owl.tableau.role_chains import without_chains

# Individuals with this prefix are anonymous to HermiT, so that keys do not apply to them.
WITNESS = INTERNAL.witness.value

_SPARE_ATOMS = 50_000  # how many Java atoms of earlier tests are kept for reuse

# HermiT checks values only if the ontology itself mentions a datatype.
_CHECK_VALUES = a.SubClassOf(
    INTERNAL.valued, e.HasValue(e.Property(INTERNAL.value, is_data=True), Literal(""))
)


def _hermit(name: str) -> Any:
    return jvm.java_class(f"org.semanticweb.HermiT.{name}")


def is_ill_typed(fact: Triple, data_properties: Collection[IRI]) -> bool:
    """Whether a fact mixes up individuals and values, so that no axiom applies to it."""
    has_value = isinstance(fact.object, Literal)
    return isinstance(fact.subject, Literal) or has_value != (fact.predicate in data_properties)


class Tableau:
    """Facts are triples with a class, a property or owl:sameAs. One thread uses it at a time.

    A negative fact must not have a property that is transitive or follows from a chain, or a
    literal: the tableau would not see every way in which it can be violated.
    """

    def __init__(
        self, axioms: Sequence[a.Axiom], data_properties: Collection[IRI], budget: Budget
    ) -> None:
        plain = without_chains(axioms, budget)
        self._writer = HermitWriter([*plain, _CHECK_VALUES] if data_properties else plain)
        self._data_properties = data_properties
        self._has_keys = any(isinstance(axiom, a.HasKey) for axiom in axioms)
        # By identity, since most facts come again with each test and hashing them is slow.
        self._atoms: dict[int, tuple[Triple, Any]] = {}
        self._terms: dict[Term, Any] = {}
        self._predicates: dict[tuple[Term, bool], Any] = {}
        try:
            self._reasoner = _loaded(self._writer, budget)
        except jvm.JavaError as error:
            raise _refusal(axioms, budget) or error from None
        self._tableau = self._reasoner.getTableau()
        self._description = _hermit("tableau.ReasoningTaskDescription").isABoxSatisfiable()

    def satisfy(
        self, positive: Collection[Triple], negative: Collection[Triple], budget: Budget
    ) -> TableauModel | None:
        """A model of the ontology and the facts, which stays readable until the next test."""
        if len(self._atoms) > 4 * len(positive) + _SPARE_ATOMS:
            self._atoms.clear()
        with jvm.translated_errors():
            atoms = [atom for atom in map(self._atom, positive) if atom is not None]
            if self._has_keys:
                atoms += map(self._named, _named_individuals([*positive, *negative]))
            asserted, denied = _java_set(atoms), _java_set([*map(self._atom, negative)])
        nodes = jvm.java_class("java.util.HashMap")()

        def test() -> bool:
            return bool(
                self._tableau.isSatisfiable(
                    True, False, asserted, denied, None, None, nodes, None, self._description
                )
            )

        found = jvm.run(test, self._reasoner.interrupt, budget)
        return TableauModel(self, self._tableau.getExtensionManager(), nodes) if found else None

    def classify(self, classes: Iterable[IRI], budget: Budget) -> dict[IRI, set[IRI]]:
        """The superclasses of each class and of owl:Thing; owl:Nothing for unsatisfiable ones."""
        names = {self._writer.name(name): name for name in (*classes, e.THING, e.NOTHING)}

        def dump() -> str:
            text = jvm.java_class("java.io.StringWriter")()
            printer = jvm.java_class("java.io.PrintWriter")(text)
            self._reasoner.dumpHierarchies(printer, True, False, False)
            printer.flush()
            return str(text.toString())

        return _read_hierarchy(jvm.run(dump, self._reasoner.interrupt, budget), names)

    def term(self, term: Term) -> Any:
        if term not in self._terms:
            if isinstance(term, Literal):
                self._terms[term] = _constant(*self._writer.literal(term))
            elif _is_witness(term):
                name = self._writer.name(term)
                self._terms[term] = _hermit("model.Individual").createAnonymous(name)
            else:
                self._terms[term] = _hermit("model.Individual").create(self._writer.name(term))
        return self._terms[term]

    def predicate(self, name: Term, is_class: bool) -> Any:
        if (name, is_class) not in self._predicates:
            kind = _hermit("model.AtomicConcept" if is_class else "model.AtomicRole")
            is_equality = name == OWL.sameAs
            self._predicates[name, is_class] = (
                _hermit("model.Equality").INSTANCE
                if is_equality
                else kind.create(self._writer.name(name))
            )
        return self._predicates[name, is_class]

    def _atom(self, fact: Triple) -> Any:
        if id(fact) not in self._atoms:
            is_usable = not is_ill_typed(fact, self._data_properties)
            self._atoms[id(fact)] = fact, self._new_atom(fact) if is_usable else None
        return self._atoms[id(fact)][1]

    def _new_atom(self, fact: Triple) -> Any:
        if fact.predicate == RDF.type:
            parts = [self.predicate(fact.object, True), self.term(fact.subject)]
        else:
            ends = self.term(fact.subject), self.term(fact.object)
            parts = [self.predicate(fact.predicate, False), *ends]
        return _hermit("model.Atom").create(*parts)

    def _named(self, individual: Term) -> Any:
        named = _hermit("model.AtomicConcept").INTERNAL_NAMED
        return _hermit("model.Atom").create(named, self.term(individual))


class TableauModel:
    """The model that HermiT built. It lacks the edges that transitivity and chains imply."""

    def __init__(self, tableau: Tableau, extensions: Any, nodes: Any) -> None:
        self._tableau = tableau
        self._extensions = extensions
        self._java_nodes = nodes
        self._nodes: dict[Term, tuple[Any, bool]] = {}

    def holds(self, fact: Triple) -> bool:
        return self._dependencies(fact) is not None

    def is_deterministic(self, fact: Triple) -> bool:
        """Whether the fact was derived deterministically, and so holds in every model."""
        dependencies = self._dependencies(fact)
        ends = (fact.subject,) if fact.predicate == RDF.type else (fact.subject, fact.object)
        return (
            dependencies is not None
            and (dependencies is True or bool(dependencies.isEmpty()))
            and all(self._node(end)[1] for end in ends)
        )

    def facts(
        self, terms: Iterable[Term], classes: Iterable[IRI], properties: Iterable[IRI]
    ) -> Iterator[tuple[Term, IRI, Term | None]]:
        """The facts about some terms, equalities included. None stands for any other value."""
        at_node: dict[int, list[Term]] = {}
        for term in terms:
            if (node := self._node(term)[0]) is not None:
                at_node.setdefault(int(node.getNodeID()), []).append(term)
        concepts = {self._tableau.predicate(name, True): name for name in classes}
        roles = {self._tableau.predicate(name, False): name for name in properties}
        read_labels, read_edges = self._reader(2), self._reader(3)
        for same in at_node.values():
            if isinstance(same[0], Literal):
                continue
            node = self._node(same[0])[0]
            found: list[tuple[IRI, Term | None]] = [(OWL.sameAs, other) for other in same]
            for row in read_labels(node) if concepts else ():
                if name := concepts.get(row[0]):
                    found.append((RDF.type, name))
            for row in read_edges(node) if roles else ():
                if name := roles.get(row[0]):
                    found += ((name, end) for end in at_node.get(int(row[2].getNodeID()), [None]))
            yield from ((subject, name, end) for subject in same for name, end in found)

    def _reader(self, width: int) -> Callable[[Any], Iterator[Any]]:
        bound = [position == 1 for position in range(width)]
        view = _hermit("tableau.ExtensionTable$View").TOTAL
        retrieval = self._extensions.getExtensionTable(width).createRetrieval(bound, view)
        bindings, row = retrieval.getBindingsBuffer(), retrieval.getTupleBuffer()

        def read(node: Any) -> Iterator[Any]:
            bindings[1] = node
            retrieval.open()
            while not retrieval.afterLast():
                yield row
                retrieval.next()

        return read

    def _dependencies(self, fact: Triple) -> Any:
        """The dependency set of a fact; True if it needs none, None if it does not hold."""
        first = self._node(fact.subject)[0]
        if fact.predicate == RDF.type:
            if fact.object == e.THING:
                return True
            concept = self._tableau.predicate(fact.object, True)
            return self._extensions.getAssertionDependencySet(concept, first)
        second = self._node(fact.object)[0]
        if fact.predicate == OWL.sameAs:
            return True if first == second else None
        role = self._tableau.predicate(fact.predicate, False)
        return self._extensions.getAssertionDependencySet(role, first, second)

    def _node(self, term: Term) -> tuple[Any, bool]:
        """The node that a term was merged into, and whether that was deterministic."""
        if term not in self._nodes:
            node, is_deterministic = self._java_nodes.get(self._tableau.term(term)), True
            if node is not None and node.isMerged():
                is_deterministic = bool(node.getCanonicalNodeDependencySet().isEmpty())
                node = node.getCanonicalNode()
            self._nodes[term] = node, is_deterministic
        return self._nodes[term]


def _loaded(writer: HermitWriter, budget: Budget) -> Any:
    document = writer.document()
    return jvm.run(lambda: _load(document), lambda: None, budget)


def _refusal(axioms: Sequence[a.Axiom], budget: Budget) -> LimitError | None:
    """An error that names an axiom whose datatypes or literals HermiT refuses, if there is one."""

    def is_refused(part: Sequence[a.Axiom]) -> bool:
        try:
            _loaded(HermitWriter(part), budget)
        except jvm.JavaError:
            return True
        return False

    suspects = [x for x in axioms if any(isinstance(t, Literal) for t in a.constants_in(x))]
    if not (suspects and is_refused(suspects)):
        return None
    text = FunctionalWriter(Display().term).axiom(minimal_subset(suspects, is_refused)[0])
    return LimitError(
        f"the OWL DL reasoner cannot use a facet or value in {text[:300]}",
        hint="a facet must be one that its datatype has, with a value of that datatype",
    )


def _load(document: str) -> Any:
    # Bypassing OWLManager saves loading a parser and a writer for every syntax.
    implementation = "uk.ac.manchester.cs.owl.owlapi"
    manager = jvm.java_class(f"{implementation}.OWLOntologyManagerImpl")(
        jvm.java_class(f"{implementation}.OWLDataFactoryImpl")()
    )
    identifier = jvm.java_class("org.semanticweb.owlapi.model.OWLOntologyID")()
    manager.addOntologyFactory(jvm.java_class(f"{implementation}.EmptyInMemOWLOntologyFactory")())
    ontology = manager.createOntology(identifier)
    source = jvm.java_class("org.semanticweb.owlapi.io.StringDocumentSource")(document)
    parser = jvm.java_class("org.coode.owlapi.functionalparser.OWLFunctionalSyntaxOWLParser")()
    parser.parse(source, ontology)
    configuration = _hermit("Configuration")()
    configuration.ignoreUnsupportedDatatypes = True
    configuration.throwInconsistentOntologyException = False
    return _hermit("Reasoner")(configuration, ontology)


def _constant(lexical: str, datatype: str) -> Any:
    constants = _hermit("model.Constant")
    if datatype == UNKNOWN_DATATYPE:
        return constants.createAnonymous(lexical)
    return constants.create(lexical, datatype)


def _java_set(items: list[Any]) -> Any:
    array = jvm.java_class("java.lang.Object")[:](items)
    return jvm.java_class("java.util.LinkedHashSet")(
        jvm.java_class("java.util.Arrays").asList(array)
    )


def _is_witness(term: Term) -> bool:
    return isinstance(term, IRI) and term.value.startswith(WITNESS)


def _named_individuals(facts: list[Triple]) -> list[Term]:
    terms = [fact.subject for fact in facts]
    terms += (fact.object for fact in facts if fact.predicate != RDF.type)
    return [t for t in dict.fromkeys(terms) if not (isinstance(t, Literal) or _is_witness(t))]


def _read_hierarchy(text: str, names: dict[str, IRI]) -> dict[IRI, set[IRI]]:
    """HermiT's lines `SubClassOf( <a> <b> )` and `EquivalentClasses( ... )`, transitively."""
    direct: dict[str, set[str]] = {}
    for line in text.splitlines():
        keyword, _, rest = line.partition("(")
        operands = [word.strip("<>") for word in rest.split()[:-1]]
        if keyword == "SubClassOf":
            direct.setdefault(operands[0], set()).add(operands[1])
        elif keyword == "EquivalentClasses":
            for one, other in zip(operands, operands[1:] + operands[:1], strict=True):
                direct.setdefault(one, set()).add(other)
    above = {}
    for start, name in names.items():
        found = reachable({start, e.THING.value}, direct)
        is_empty = e.NOTHING.value in found
        above[name] = {e.NOTHING} if is_empty else {names[each] for each in found if each in names}
    del above[e.NOTHING]
    return above
