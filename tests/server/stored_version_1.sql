-- Version 1 of the stored format, as a dump. Every later release must open it.
PRAGMA application_id = 1215263342;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE bases (
    id TEXT PRIMARY KEY, name TEXT NOT NULL UNIQUE, settings TEXT NOT NULL, report TEXT NOT NULL,
    given TEXT NOT NULL, revision INTEGER NOT NULL, checkpoint INTEGER NOT NULL,
    horizon INTEGER NOT NULL
);
INSERT INTO "bases" VALUES('fde5456a18517821','default','{}','{"consistent": true, "complete": true, "summary": [], "notices": [], "prefixes": {}}','{}',0,0,0);
INSERT INTO "bases" VALUES('ce670d03b7b58e83','pets','{"profile": "rl"}','{"consistent": true, "summary": ["7 asserted facts and 1 rules", "9 triples after reasoning"], "prefixes": {"": "http://example.org/", "owl": "http://www.w3.org/2002/07/owl#", "rdfs": "http://www.w3.org/2000/01/rdf-schema#"}, "complete": true, "notices": [], "files": {}}','{}',4,3,3);
CREATE TABLE edits (
    base TEXT NOT NULL REFERENCES bases ON DELETE CASCADE, quad TEXT NOT NULL,
    present INTEGER NOT NULL, masks INTEGER NOT NULL, revision INTEGER NOT NULL,
    PRIMARY KEY (base, quad)
) WITHOUT ROWID;
INSERT INTO "edits" VALUES('ce670d03b7b58e83','<http://example.org/kit> <http://example.org/age> "02"^^<http://www.w3.org/2001/XMLSchema#integer> <http://example.org/g> .',1,0,4);
INSERT INTO "edits" VALUES('ce670d03b7b58e83','<http://example.org/kit> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <http://example.org/Cat> .',1,0,4);
INSERT INTO "edits" VALUES('ce670d03b7b58e83','<http://example.org/tom> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <http://example.org/Cat> .',0,4,4);
INSERT INTO "edits" VALUES('ce670d03b7b58e83','_:s2dde958_b2 <http://example.org/name> "Fifi" .',0,4,4);
CREATE TABLE jobs (
    id TEXT PRIMARY KEY, base TEXT NOT NULL REFERENCES bases ON DELETE CASCADE,
    state TEXT NOT NULL, description TEXT NOT NULL, result TEXT, rif TEXT, rif_xml TEXT
);
INSERT INTO "jobs" VALUES('932db5b6e7ae92d8','ce670d03b7b58e83','done','{"id": "932db5b6e7ae92d8", "url": "/kb/pets/jobs/932db5b6e7ae92d8", "kb": "pets", "task": "score", "request": {"task": "score", "rules": "Pet(X) :- Cat(X)."}, "state": "done", "progress": {"activity": "done", "share": 1.0}, "created": "2026-12-20T02:48:43.718+00:00", "started": "2026-12-20T02:48:43.733+00:00", "ended": "2026-12-20T02:48:46.523+00:00"}','{"rules": [{"head": ["http://example.org/Pet", "?X"], "body": [["http://example.org/Cat", "?X"]], "support": 1, "head_coverage": 1.0, "confidence": 1.0, "pca_confidence": 1.0, "body_size": 1, "pca_body_size": 1, "entailed": true, "consistent": true, "text": ":Pet(X) :- :Cat(X)."}], "settings": {}, "stopped": "finished", "complete": true, "notices": [], "revision": 4}','(* rule:all rule:all[hornbeam:task -> "score" hornbeam:stopped -> "finished" hornbeam:complete -> "true"^^xsd:boolean] *)
Document(
  Prefix(rule <urn:hornbeam:rules:5acfda77e3#>)
  Prefix(hornbeam <urn:hornbeam:vocabulary#>)
  Prefix(default <http://example.org/>)
  Prefix(owl <http://www.w3.org/2002/07/owl#>)
  Prefix(rdfs <http://www.w3.org/2000/01/rdf-schema#>)
  Prefix(xsd <http://www.w3.org/2001/XMLSchema#>)
  Group(
    (* rule:r1 rule:r1[hornbeam:support -> 1 hornbeam:head_coverage -> 1.0 hornbeam:confidence -> 1.0 hornbeam:pca_confidence -> 1.0 hornbeam:body_size -> 1 hornbeam:pca_body_size -> 1 hornbeam:entailed -> "true"^^xsd:boolean hornbeam:consistent -> "true"^^xsd:boolean] *)
    Forall ?X (?X # default:Pet :- ?X # default:Cat)
  )
)
','<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="http://www.w3.org/2007/rif#"
    xmlns:rule="urn:hornbeam:rules:5acfda77e3#"
    xmlns:hornbeam="urn:hornbeam:vocabulary#"
    xmlns:default="http://example.org/"
    xmlns:owl="http://www.w3.org/2002/07/owl#"
    xmlns:rdfs="http://www.w3.org/2000/01/rdf-schema#">
  <id><Const type="http://www.w3.org/2007/rif#iri">urn:hornbeam:rules:5acfda77e3#all</Const></id>
  <meta>
    <Frame>
      <object><Const type="http://www.w3.org/2007/rif#iri">urn:hornbeam:rules:5acfda77e3#all</Const></object>
      <slot ordered="yes">
        <Const type="http://www.w3.org/2007/rif#iri">urn:hornbeam:vocabulary#task</Const>
        <Const type="http://www.w3.org/2001/XMLSchema#string">score</Const>
      </slot>
      <slot ordered="yes">
        <Const type="http://www.w3.org/2007/rif#iri">urn:hornbeam:vocabulary#stopped</Const>
        <Const type="http://www.w3.org/2001/XMLSchema#string">finished</Const>
      </slot>
      <slot ordered="yes">
        <Const type="http://www.w3.org/2007/rif#iri">urn:hornbeam:vocabulary#complete</Const>
        <Const type="http://www.w3.org/2001/XMLSchema#boolean">true</Const>
      </slot>
    </Frame>
  </meta>
  <payload>
    <Group>
      <sentence>
        <Forall>
          <id><Const type="http://www.w3.org/2007/rif#iri">urn:hornbeam:rules:5acfda77e3#r1</Const></id>
          <meta>
            <Frame>
              <object><Const type="http://www.w3.org/2007/rif#iri">urn:hornbeam:rules:5acfda77e3#r1</Const></object>
              <slot ordered="yes">
                <Const type="http://www.w3.org/2007/rif#iri">urn:hornbeam:vocabulary#support</Const>
                <Const type="http://www.w3.org/2001/XMLSchema#integer">1</Const>
              </slot>
              <slot ordered="yes">
                <Const type="http://www.w3.org/2007/rif#iri">urn:hornbeam:vocabulary#head_coverage</Const>
                <Const type="http://www.w3.org/2001/XMLSchema#decimal">1.0</Const>
              </slot>
              <slot ordered="yes">
                <Const type="http://www.w3.org/2007/rif#iri">urn:hornbeam:vocabulary#confidence</Const>
                <Const type="http://www.w3.org/2001/XMLSchema#decimal">1.0</Const>
              </slot>
              <slot ordered="yes">
                <Const type="http://www.w3.org/2007/rif#iri">urn:hornbeam:vocabulary#pca_confidence</Const>
                <Const type="http://www.w3.org/2001/XMLSchema#decimal">1.0</Const>
              </slot>
              <slot ordered="yes">
                <Const type="http://www.w3.org/2007/rif#iri">urn:hornbeam:vocabulary#body_size</Const>
                <Const type="http://www.w3.org/2001/XMLSchema#integer">1</Const>
              </slot>
              <slot ordered="yes">
                <Const type="http://www.w3.org/2007/rif#iri">urn:hornbeam:vocabulary#pca_body_size</Const>
                <Const type="http://www.w3.org/2001/XMLSchema#integer">1</Const>
              </slot>
              <slot ordered="yes">
                <Const type="http://www.w3.org/2007/rif#iri">urn:hornbeam:vocabulary#entailed</Const>
                <Const type="http://www.w3.org/2001/XMLSchema#boolean">true</Const>
              </slot>
              <slot ordered="yes">
                <Const type="http://www.w3.org/2007/rif#iri">urn:hornbeam:vocabulary#consistent</Const>
                <Const type="http://www.w3.org/2001/XMLSchema#boolean">true</Const>
              </slot>
            </Frame>
          </meta>
          <declare><Var>X</Var></declare>
          <formula>
            <Implies>
              <if>
                <Member>
                  <instance><Var>X</Var></instance>
                  <class><Const type="http://www.w3.org/2007/rif#iri">http://example.org/Cat</Const></class>
                </Member>
              </if>
              <then>
                <Member>
                  <instance><Var>X</Var></instance>
                  <class><Const type="http://www.w3.org/2007/rif#iri">http://example.org/Pet</Const></class>
                </Member>
              </then>
            </Implies>
          </formula>
        </Forall>
      </sentence>
    </Group>
  </payload>
</Document>
');
INSERT INTO "jobs" VALUES('e68b097a2f07e77e','ce670d03b7b58e83','queued','{"id": "e68b097a2f07e77e", "url": "/kb/pets/jobs/e68b097a2f07e77e", "kb": "pets", "task": "mine", "request": {"task": "mine"}, "state": "queued", "progress": {"activity": "waiting", "share": null}, "created": "2026-12-20T02:48:46.542+00:00"}',NULL,NULL,NULL);
CREATE TABLE sources (
    position INTEGER PRIMARY KEY, base TEXT NOT NULL REFERENCES bases ON DELETE CASCADE,
    name TEXT NOT NULL, media_type TEXT, path TEXT, endpoint TEXT NOT NULL, digest TEXT NOT NULL,
    revision INTEGER NOT NULL, content BLOB NOT NULL, UNIQUE (base, name)
);
INSERT INTO "sources" VALUES(1,'ce670d03b7b58e83','pets.ttl',NULL,NULL,'null','85b06f4ac8ca5b4f0c75ac8f76f5572d09ae7778ad90773a62e3360112b586e1',1,X'40707265666978203A203C687474703A2F2F6578616D706C652E6F72672F3E202E2040707265666978206F776C3A203C687474703A2F2F7777772E77332E6F72672F323030322F30372F6F776C233E202E204070726566697820726466733A203C687474703A2F2F7777772E77332E6F72672F323030302F30312F7264662D736368656D61233E202E0A3A43617420726466733A737562436C6173734F66203A416E696D616C203B206F776C3A6469736A6F696E7457697468203A446F67202E203A746F6D2061203A436174202E');
INSERT INTO "sources" VALUES(2,'ce670d03b7b58e83','owners.ttl',NULL,NULL,'null','ec76a0f6adfc706b237944465cf240a9fdf38db28f9026364baabc758df95e6a',2,X'40707265666978203A203C687474703A2F2F6578616D706C652E6F72672F3E202E2040707265666978206F776C3A203C687474703A2F2F7777772E77332E6F72672F323030322F30372F6F776C233E202E204070726566697820726466733A203C687474703A2F2F7777772E77332E6F72672F323030302F30312F7264662D736368656D61233E202E0A3A616E6E203A6F776E73205B203A6E616D65202252657822205D2C205B203A6E616D6520224669666922205D202E');
INSERT INTO "sources" VALUES(3,'ce670d03b7b58e83','pets.rules',NULL,NULL,'null','ed1589ac936db1c092c710bd55b5025c2d2eba0b1d8a070d70e6b4a0e53e1aa2',3,X'506574285829203A2D20416E696D616C2858292E');
CREATE INDEX edits_by_revision ON edits (base, revision);
COMMIT;
