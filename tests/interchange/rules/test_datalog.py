import pytest

from hornbeam.interchange.rules import read_query, read_rules, write_rules
from hornbeam.interchange.rules.datalog.reader import BULK_SIZE
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.errors import InputError, Position
from hornbeam.model.rules import Priority, Rule
from hornbeam.model.vocabulary import DEFAULT, FUNCTION, PREDICATE, SWRLB, XSD

X, Y = t.Variable("X"), t.Variable("Y")
a, b, p, q = (DEFAULT[name] for name in "abpq")


def read(text, **options):
    return read_rules(text, "datalog", "t.rules", **options)


def integer(value):
    return t.Literal(str(value), XSD.integer.value)


@pytest.mark.parametrize(
    ("text", "rule"),
    [
        ("p.", Rule(f.Atom(p))),
        ("p(a).", Rule(f.member(a, p))),
        ("p(a, -1).", Rule(f.Triple(a, p, integer(-1)))),
        ("p(a, b, 'New York').", Rule(f.Atom(p, (a, b, DEFAULT["New%20York"])))),
        ("#atom p(a).", Rule(f.Atom(p, (a,)))),
        ("p(y -> a, x -> b).", Rule(f.Atom(p, (b, a), ("x", "y")))),
        ("a :: b.", Rule(f.Subclass(a, b))),
        ("-p(X) | q(X).", Rule(f.Or((f.Neg(f.member(X, p)), f.member(X, q))))),
        (":- X != Y.", Rule(f.FALSE, f.Naf(f.Equal(X, Y)))),
        (":- X < Y.", Rule(f.FALSE, f.Builtin(SWRLB.lessThan.value, (X, Y)))),
        (
            ":- X < 1.",
            Rule(f.FALSE, f.Builtin(PREDICATE["numeric-less-than"].value, (X, integer(1)))),
        ),
        (":- pred:nonsense(X).", Rule(f.FALSE, f.Builtin(PREDICATE.nonsense.value, (X,)))),
        (
            "p(func:count([X|Y])).",
            Rule(f.member(t.BuiltinCall(FUNCTION.count.value, (t.ListTerm((X,), Y),)), p)),
        ),
        (
            ":- DL[p += q; -a](X).",
            Rule(f.FALSE, f.DLAtom((f.DLInput(p, "+=", q),), f.Neg(f.member(X, a)))),
        ),
        ("[a] p <= q.", Rule(f.Atom(p), f.Atom(q), "defeasible", a)),
        ("p <~ q.", Rule(f.Atom(p), f.Atom(q), "defeater")),
    ],
)
def test_what_a_statement_means(text, rule):
    assert read(text).sentences == (rule,)


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("m(P, D) :- & P:Patient, D:Doctor.", "m(P, D) :- Patient(P), Doctor(D)."),
        ("m(C) :- l(C) & C:C.", "m(C) :- l(C), C(C)."),
        ("m(X) :- X : Person.", "m(X) :- Person(X)."),
        ("m(X) :- X : A.", "m(X) :- A(X)."),
        ("m(Kind) :- a : Kind.", "m(Kind) :- a : ?Kind."),
        ("X : D :- X : C, C :: D.", "X : ?D :- X : ?C, ?C :: ?D."),
        ("X : Top :- X : Sub, Sub :: Top.", "X : ?Top :- X : ?Sub, ?Sub :: ?Top."),
        ("Student :: Person.", "'Student' :: 'Person'."),
        ("rome:hub[link->pisa, size->3].", "hub(rome), link(rome, pisa), size(rome, 3)."),
        ("p(X) ← q(X) ∧ ¬r(X) ∧ X ≠ a.", "p(X) :- q(X), -r(X), X != a."),
        ("p(X) <- q(X), X<-1, \\+ r(X).", "p(X) :- q(X), X < -1, not r(X)."),
        ("p :- X<Y,Z>W.", "p :- X < Y, Z > W."),
        ("p :- 1 < X =< 3.", "p :- 1 < X, X <= 3."),
        ("p(1-2*3-4).", "p((1 - (2 * 3)) - 4)."),
        ("p :- a ; b, c.", "p :- a | (b, c)."),
        ("p :- #count{ X:q(X) } > 1.", "p :- _1 = #count{ X : q(X) }, _1 > 1."),
        ("p :- q(_, _1).", "p :- q(_2, _1)."),
        ("p('it''s').", "p('it\\'s')."),
        ("\ufeff% one\r/* two */ p(a).%* three\nq(b). % *%", "p(a). q(b)."),
        ("PREFIX a: <urn:a#>\na:b(a:c-d).", "<urn:a#b>(<urn:a#c-d>)."),
        ("@base <http://e.org/x/y> . @prefix : <#> . p.", "<http://e.org/x/y#p>."),
        ("p(a). @prefix : <urn:a#> . p(a).", "p(a). <urn:a#p>(<urn:a#a>)."),
    ],
)
def test_spellings_that_mean_the_same(text, plain):
    assert read(text) == read(plain)


@pytest.mark.parametrize(
    "argument",
    ["a", "'A'", "X", "_", "true", "-1.5e3", '"a, b"@en', '"1"^^xsd:int', "<urn:a>", ":a", "_:b"],
)
def test_the_short_cut_for_facts_agrees_with_the_parser(argument):
    fact = f"p({argument}, {argument})."
    assert read(fact + " " * BULK_SIZE) == read(fact)


def test_prefixes_fall_back_and_scopes_apply():
    document = read(
        '@prefix x: <urn:own#> . p(x:a, _:b, "c"^^rif:local).',
        prefixes={"": "urn:other#", "x": "urn:unused#"},
        scope="s1_",
    )
    arguments = (t.IRI("urn:own#a"), t.BlankNode("s1_b"), t.LocalConstant("c", "s1_"))
    assert document.rules == (Rule(f.Atom(t.IRI("urn:other#p"), arguments)),)
    assert document.prefixes == {"x": "urn:own#"}


def test_statements_know_their_place():
    document = read("p(a).\r\n  q(b). q(X) :-\n p(X).\nb > a.")
    assert [str(each.position) for each in document.sentences] == [
        f"t.rules:{place}" for place in ("1:1", "2:3", "2:9", "4:1")
    ]
    assert document.priorities == (Priority(b, a),)


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("p(a)\nq(b).", (2, 1), "full stop"),
        ("p(a", (1, 4), "the text ends"),
        ("p(a b).", (1, 5), "commas"),
        ('p("a).', (1, 3), "no closing"),
        ("p(“a”).", (1, 3), "straight quotes"),
        ("# a comment", (1, 1), "comments start with %"),
        ("p(X) :- foaf:name(X, Y).", (1, 9), "'foaf:' is not declared"),
        ("p(rdsf:label).", (1, 3), "did you mean"),
        ("p(X) :- X : ex:C.", (1, 13), "'ex:' is not declared"),
        ("p(X) :- Q.", (1, 9), "is a variable"),
        ("not p(a).", (1, 1), "negation as failure"),
        ("p(#count{ X : q(X) }).", (1, 1), "only stand in a comparison"),
        (":- 1 < #count{ X : p(X); X : q(X) }.", (1, 30), "conditional literals"),
        ("#show p/1.", (1, 1), "#show is not known"),
        ('p("\\q").', (1, 3), "unknown escape"),
        ('p("\\uD800").', (1, 3), "not a Unicode character"),
        ("p :- DL[C](X, Y, Z).", (1, 6), "number of arguments"),
        ("?- p(X).", (1, 1), "cannot hold a query"),
        ("A(?x) ^ B(?x) -> C(?x)", (1, 7), "SWRL"),
        ("A(?x) -> C(?x)", (1, 7), "starts with its head"),
        ("p(<http://e/%zz>).", (1, 3), "write it as <http://e/%25zz>"),
        ("p(<http://e/a#b#c>).", (1, 3), "not a valid IRI"),
        ("p(<http://e:port/>).", (1, 3), "not a valid IRI"),
        ("p(<a[1]>).", (1, 3), "not a valid IRI"),
        ("p(rdf:a\\%).", (1, 3), "not a valid IRI"),
        pytest.param("p(<urn:%>)." + " " * BULK_SIZE, (1, 3), "not a valid IRI", id="in bulk"),
    ],
)
def test_errors_give_place_and_cause(text, place, words):
    with pytest.raises(InputError, match=words) as caught:
        read(text)
    assert caught.value.position == Position("t.rules", *place)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("?- Y[P -> X], _z = 1, q(_).", "Y P X"),
        ("?- p(C), #count{ L : s(C, L) } = N.", "C N"),
        ("?- rome : C.", "C"),
        ("?- rome : City.", ""),
        ("p(X, Y)", "X Y"),
        ("And(?b # :c Exists ?x (?x[:p -> ?a]))", "b a"),
    ],
)
def test_query_variables(text, shown):
    assert [each.name for each in read_query(text, {}).variables] == shown.split()


def test_mondial_survives_writing(data):
    document = read((data / "mondial/cia.rules").read_text())
    text = write_rules(document, "datalog")
    assert "language('IR', 'Persian', 58)." in text
    assert read(text) == document


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("<'NO','Sami'>:Hosts.", "Hosts('NO', 'Sami')."),
        ("< a , 3 > : :size.", "size(a, 3)."),
        (
            "@prefix e: <http://e/> . <e:a,<http://e/b>>:e:r.",
            "<http://e/r>(<http://e/a>, <http://e/b>).",
        ),
        ("p(X) :- q(X) & ⟨X, Y⟩:R, Y:C.", "p(X) :- q(X), R(X, Y), C(Y)."),
        ("<urn:a,b>:C. <http://e/a,b>:C.", "C(<urn:a,b>). C(<http://e/a,b>)."),
    ],
)
def test_a_role_assertion_of_al_log(written, meant):
    def rules_of(text):
        return list(read_rules(text, "datalog", "a.rules").rules)

    assert rules_of(written) == rules_of(meant)
