"""The pattern facet means what XML Schema says, in the bounds and in HermiT alike."""

import pytest

from hornbeam import LimitError
from hornbeam.model.formulas import Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import Literal
from hornbeam.model.vocabulary import XSD, Namespace
from hornbeam.reasoning.owl.data_ranges import contains
from hornbeam.reasoning.owl.tableau.oracle import Oracle
from tests.reasoning.owl.support import BASE, ask, load

E = Namespace(BASE)
CODE = e.Property(E.code, is_data=True)

# A pattern, strings that match it, and strings that do not.
CASES = [
    (r"\d{2}\.\d+", ["10.5", "٤٢.٠"], ["dd.d", "10x5"]),
    (r"^[A-Z]$", ["^Q$"], ["Q"]),
    (r'\c+@<#&~">', ['zoë@<#&~">'], ["zoë"]),
    (r"[a-z-[aeiou-[u]]]+]?", ["myth", "bus]"], ["cat"]),
    (r"(ab|)(|c)", ["", "abc", "c"], ["a"]),
    (r"\p{Lu}", ["É", "\U00010400"], ["é", "\U00010428"]),
    (".😀{2}", ["🙂😀😀", "x😀😀"], ["\n😀😀", "x😀"]),
    (r"[^\s\-]\s\\u", ["a\t\\u"], ["- \\u", "as\\u"]),
]


def matching(pattern):
    return e.Datatype(XSD.string, ((XSD.pattern, Literal(pattern)),))


@pytest.mark.parametrize(("pattern", "good", "bad"), CASES)
def test_which_strings_match(pattern, good, bad):
    oracle = Oracle([a.Range(CODE, matching(pattern))])
    for text in (*good, *bad):
        assert contains(matching(pattern), Literal(text)) is (text in good), text
        assert oracle.is_consistent([Triple(E.box, E.code, Literal(text))]) is (text in good), text


def test_one_pattern_lies_below_another():
    def coded(pattern):
        return f'DataSomeValuesFrom(:code DatatypeRestriction(xsd:string xsd:pattern "{pattern}"))'

    digits = coded(r"\\d+")
    axioms = f"SubClassOf(:Zip {coded('[0-9]{5}')}) SubClassOf(:Dots {coded('d+')})"
    knowledge_base = load(f"{axioms} EquivalentClasses(:Numbered {digits})")
    assert ask(knowledge_base, "?- rdfs:subClassOf(:Zip, :Numbered).") == [""]
    assert ask(knowledge_base, "?- rdfs:subClassOf(:Dots, :Numbered).") == []


@pytest.mark.parametrize("pattern", ["[a", r"(a)\1"])
def test_what_is_no_pattern_of_xml_schema_is_named(pattern):
    with pytest.raises(LimitError, match="cannot use the pattern"):
        Oracle([a.Range(CODE, matching(pattern))]).is_consistent()
