"""Validation over HTTP, and knowledge bases that enforce their shapes."""

import rdflib

from tests.server.serving import EX, PREFIXES

SH = rdflib.Namespace("http://www.w3.org/ns/shacl#")
SHAPES = f"""{PREFIXES} @prefix sh: <{SH}> .
:Named sh:targetClass :Animal ; sh:property [ sh:path :name ; sh:minCount 1 ],
    [ sh:path :age ; sh:minCount 1 ; sh:severity sh:Warning ] .
"""
ANYWAY = {"allow_inconsistent": "true"}


def test_validate_takes_shapes_inline_or_from_the_sources(pets):
    pets.post("/validate").problem(400)
    inline = {"shapes": [{"content": SHAPES, "name": "shapes.ttl"}]}
    report = pets.post("/validate", inline).expect(200).json
    assert not report["conforms"]
    assert [each["focus_node"] for each in report["results"]] == [f"<{EX}tom>"] * 2
    pets.put("/sources/shapes.ttl", SHAPES).expect(201)
    turtle = pets.post("/validate", Accept="text/turtle").expect(200).text
    assert set(rdflib.Graph().parse(data=turtle).objects(None, SH.focusNode)) == {
        rdflib.URIRef(f"{EX}tom")
    }
    pets.post("/validate", Accept="image/png").problem(406)


def test_a_write_that_breaks_an_enforced_shape_changes_nothing(pets):
    assert pets.put("", {"enforce_shapes": True}).expect(200).json["conforms"]
    pets.put("/sources/shapes.ttl", SHAPES).problem(409, "shape-violation")
    pets.update('INSERT DATA { :tom :name "Tom" }').expect(204)
    pets.put("/sources/shapes.ttl", SHAPES).expect(201)
    problem = pets.update("INSERT DATA { :kit a :Cat }").problem(409, "shape-violation")
    assert [(r["focus_node"], r["path"]) for r in problem["results"]] == [
        (f"<{EX}kit>", f"<{EX}name>")
    ]
    pets.update("DELETE WHERE { :tom :name ?n }").problem(409)
    assert pets.values("SELECT * { ?x a :Animal ; :name ?n }") == ["tom Tom"]


def test_data_that_does_not_conform_can_be_repaired_in_steps(pets):
    pets.put("/sources/shapes.ttl", SHAPES).expect(201)
    assert "conforms" not in pets.get().json
    pets.put("", {"enforce_shapes": True}).problem(409)
    assert not pets.put("", {"enforce_shapes": True}, parameters=ANYWAY).json["conforms"]
    pets.update("INSERT DATA { :tom :age 3 }").expect(204)
    pets.update('INSERT DATA { :tom :name "Tom" }').expect(204)
    assert pets.get().json["conforms"]
    pets.update("INSERT DATA { :kit a :Cat }").problem(409)


def test_shacl_rules_follow_updates_and_can_be_turned_off(pets):
    rule = f"""PREFIX sh: <{SH}> INSERT DATA {{ :Fed sh:targetClass :Animal ;
        sh:rule [ sh:subject sh:this ; sh:predicate :eats ; sh:object :food ] }}"""
    pets.update(rule).expect(204)
    assert pets.values("SELECT ?x { ?x :eats :food }") == ["tom"]
    pets.put("", {"shacl_rules": False}).expect(200)
    assert pets.values("SELECT ?x { ?x :eats :food }") == []
