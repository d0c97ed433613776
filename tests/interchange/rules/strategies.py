"""Random rule documents, with awkward names and texts."""

from hypothesis import strategies as st

from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.rules import Annotation, Document, Group, Import, Priority, Rule
from hornbeam.model.vocabulary import FUNCTION, PREDICATE, RDF, RDFS, SWRLB, XSD

EX = "http://example.org/"
NAMES = ["a", "Person", "not", "DL", "mod", "true", "_x", "1", "a-b", "a.", "é", "x%20y", "it's"]

texts = st.text(st.characters(exclude_categories=("Cc", "Cs", "Cn"), include_characters="\n\r\t"))
texts |= st.sampled_from(['a"b\\', "*) /* % <!--", "x@en", "]]> &amp;", " padded ", "\\u0041"])
iris = st.builds(
    lambda base, name: t.IRI(base + name),
    st.sampled_from([EX, EX, EX + "other#", "urn:x:"]),
    st.sampled_from(NAMES),
)
literals = st.one_of(
    st.builds(t.Literal, texts),
    st.builds(t.Literal, texts, st.just(t.RDF_LANG_STRING), st.sampled_from(["en", "de-at"])),
    st.builds(t.Literal, texts, st.just(EX + "unit")),
    st.sampled_from(
        [
            t.Literal(lexical, XSD[datatype].value)
            for datatype, lexicals in {
                "integer": ["0", "-7", "+007"],
                "decimal": ["1.50", ".5", "3", "-0.1"],
                "double": ["1e3", "INF", "2.5"],
                "boolean": ["true", "0"],
                "date": ["2020-02-29"],
            }.items()
            for lexical in lexicals
        ]
    ),
)
local_constants = st.builds(t.LocalConstant, st.sampled_from(["a", "two words", "b-c", "1"]))
symbols = iris | iris | local_constants
constants = symbols | literals | st.builds(t.BlankNode, st.sampled_from(["b1", "b-2"]))
variables = st.builds(t.Variable, st.sampled_from(["X", "Y", "z", "DL", "a b", "Person", "_w"]))


def tuples(elements, least=0, most=3):
    return st.lists(elements, min_size=least, max_size=most).map(tuple)


def opaque(strategy):
    """The same strategy with a short repr, which Hypothesis would otherwise spell at each use."""
    return st.composite(lambda draw: draw(strategy))()


def applied(kind, terms):
    keys = st.sampled_from(["k", "Size", "a key", "x-y"])
    named = st.dictionaries(keys, terms, min_size=1, max_size=2)
    return st.builds(kind, symbols, tuples(terms)) | st.builds(
        lambda name, slots: kind(name, tuple(slots[k] for k in sorted(slots)), (*sorted(slots),)),
        symbols,
        named,
    )


functions = [FUNCTION[f"numeric-{name}"] for name in ("add", "subtract", "multiply", "mod")]
functions += [FUNCTION.concat, XSD.integer, t.IRI(EX + "custom")]
terms = st.recursive(
    constants | variables,
    lambda inner: st.one_of(
        applied(t.FunctionTerm, inner),
        st.builds(t.make_list, tuples(inner), st.none() | inner),
        st.builds(
            t.BuiltinCall, st.sampled_from([e.value for e in functions]), tuples(inner, 1, 2)
        ),
    ),
    max_leaves=4,
)
terms = opaque(terms)
triples = st.builds(f.Triple, terms, st.just(RDF.type) | symbols | terms, terms)
relations = triples | applied(f.Atom, terms)
atomic = relations | st.builds(f.Equal, terms, terms) | st.builds(f.Subclass, terms, terms)
tests = [PREDICATE["numeric-less-than"], SWRLB.lessThanOrEqual, PREDICATE.contains, t.IRI(EX + "t")]
builtins = st.builds(f.Builtin, st.sampled_from([e.value for e in tests]), tuples(terms, 1, 2))
quantified = st.lists(variables, min_size=1, max_size=2, unique=True).map(tuple)
dl_atoms = st.builds(
    f.DLAtom,
    tuples(st.builds(f.DLInput, iris, st.sampled_from(["+=", "-=", "?="]), iris), 0, 2),
    st.builds(f.Triple, terms, st.sampled_from([RDF.type, RDFS.subClassOf]) | iris, terms).flatmap(
        lambda query: st.sampled_from([query, f.Neg(query)])
    ),
)


def connectives(inner):
    return st.one_of(
        tuples(inner).map(f.conjunction),
        tuples(inner).map(f.disjunction),
        st.builds(f.Exists, quantified, inner),
    )


bld_bodies = st.recursive(atomic | builtins, connectives, max_leaves=4)
aggregates = st.builds(
    f.Aggregate,
    variables | literals,
    st.sampled_from(["count", "sum", "min", "max", "avg"]),
    tuples(terms, 1, 2),
    bld_bodies,
)
bodies = st.recursive(
    atomic | builtins | st.builds(f.Neg, relations) | dl_atoms | aggregates,
    lambda inner: connectives(inner) | st.builds(f.Naf, inner),
    max_leaves=4,
)
bld_heads = tuples(atomic, 1, 2).map(f.conjunction)
heads = tuples(bld_heads | st.builds(f.Neg, relations), 0, 2).map(f.disjunction)
metadata = tuples(st.builds(f.Triple, symbols, iris, constants), 1, 2)
annotations = tuples(st.builds(Annotation, st.none() | iris, metadata), 0, 1)
bld_rules = st.builds(Rule, bld_heads, bld_bodies, annotations=annotations)
rules = st.builds(
    Rule,
    heads,
    bodies,
    st.sampled_from(["strict", "strict", "defeasible", "defeater"]),
    st.none() | symbols,
    annotations,
)


def documents(sentences):
    group = st.builds(Group, tuples(sentences, 0, 2), annotations)
    imports = st.builds(Import, st.just(EX + "data"), st.sampled_from([None, EX + "profile"]))
    prefixes = st.sampled_from([{}, {"": EX}, {"ex": EX, "a": EX + "other#", "xsd": "urn:x:"}])
    content = tuples(sentences | sentences | group, 0, 2)
    return st.builds(Document, content, tuples(imports, 0, 1), annotations, prefixes)


bld_documents = documents(bld_rules)
all_documents = documents(rules | rules | st.builds(Priority, symbols, symbols))
