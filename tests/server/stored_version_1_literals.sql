-- Version 1 of the stored format, as a dump: edits of literals that have equal values.
PRAGMA application_id = 1215263342;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE bases (
    id TEXT PRIMARY KEY, name TEXT NOT NULL UNIQUE, settings TEXT NOT NULL, report TEXT NOT NULL,
    given TEXT NOT NULL, revision INTEGER NOT NULL, checkpoint INTEGER NOT NULL,
    horizon INTEGER NOT NULL
);
INSERT INTO "bases" VALUES('b596bb0d1b7fd748','default','{}','{"consistent": true, "summary": ["7 asserted facts and 0 rules", "7 triples after reasoning"], "prefixes": {"": "http://example.org/", "xsd": "http://www.w3.org/2001/XMLSchema#"}, "complete": true, "notices": [], "files": {}}','{}',6,5,5);
CREATE TABLE edits (
    base TEXT NOT NULL REFERENCES bases ON DELETE CASCADE, quad TEXT NOT NULL,
    present INTEGER NOT NULL, masks INTEGER NOT NULL, revision INTEGER NOT NULL,
    PRIMARY KEY (base, quad)
) WITHOUT ROWID;
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/a> <http://example.org/p> "05"^^<http://www.w3.org/2001/XMLSchema#integer> .',0,2,2);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/a> <http://example.org/p> "5"^^<http://www.w3.org/2001/XMLSchema#int> .',0,2,2);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/a> <http://example.org/p> "5"^^<http://www.w3.org/2001/XMLSchema#integer> .',0,2,2);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/a> <http://example.org/p> "5.0"^^<http://www.w3.org/2001/XMLSchema#decimal> .',0,2,2);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/b> <http://example.org/p> "5.0"^^<http://www.w3.org/2001/XMLSchema#decimal> .',0,2,2);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/c> <http://example.org/p> "5"^^<http://www.w3.org/2001/XMLSchema#integer> .',0,2,2);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/c> <http://example.org/p> "5.0"^^<http://www.w3.org/2001/XMLSchema#decimal> .',0,2,2);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/c> <http://example.org/p> "5.00"^^<http://www.w3.org/2001/XMLSchema#decimal> .',1,0,3);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/d> <http://example.org/p> "7"^^<http://www.w3.org/2001/XMLSchema#integer> .',1,0,3);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/e> <http://example.org/p> "5"^^<http://www.w3.org/2001/XMLSchema#integer> .',0,2,2);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/e> <http://example.org/p> "5.0"^^<http://www.w3.org/2001/XMLSchema#decimal> .',0,2,2);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/f> <http://example.org/p> "005"^^<http://www.w3.org/2001/XMLSchema#integer> .',1,0,3);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/f> <http://example.org/p> "05"^^<http://www.w3.org/2001/XMLSchema#integer> .',0,2,2);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/f> <http://example.org/p> "5"^^<http://www.w3.org/2001/XMLSchema#integer> .',0,2,2);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/g> <http://example.org/p> "5"^^<http://www.w3.org/2001/XMLSchema#integer> .',0,6,6);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/g> <http://example.org/p> "5.0"^^<http://www.w3.org/2001/XMLSchema#decimal> .',0,6,6);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/h> <http://example.org/p> "05"^^<http://www.w3.org/2001/XMLSchema#integer> .',1,0,6);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/h> <http://example.org/p> "5"^^<http://www.w3.org/2001/XMLSchema#integer> .',0,0,6);
INSERT INTO "edits" VALUES('b596bb0d1b7fd748','<http://example.org/h> <http://example.org/p> "5.0"^^<http://www.w3.org/2001/XMLSchema#decimal> .',0,0,6);
CREATE TABLE jobs (
    id TEXT PRIMARY KEY, base TEXT NOT NULL REFERENCES bases ON DELETE CASCADE,
    state TEXT NOT NULL, description TEXT NOT NULL, result TEXT, rif TEXT, rif_xml TEXT
);
CREATE TABLE sources (
    position INTEGER PRIMARY KEY, base TEXT NOT NULL REFERENCES bases ON DELETE CASCADE,
    name TEXT NOT NULL, media_type TEXT, path TEXT, endpoint TEXT NOT NULL, digest TEXT NOT NULL,
    revision INTEGER NOT NULL, content BLOB NOT NULL, UNIQUE (base, name)
);
INSERT INTO "sources" VALUES(1,'b596bb0d1b7fd748','first.ttl',NULL,NULL,'null','93bc911211189ca843caefaed8c07c7d6422d4f428cd5dc0d6cc205af2135216',1,X'40707265666978203A203C687474703A2F2F6578616D706C652E6F72672F3E202E2040707265666978207873643A203C687474703A2F2F7777772E77332E6F72672F323030312F584D4C536368656D61233E202E0A3A61203A7020352C20352E302C2030352C202235225E5E7873643A696E742C2036202E203A62203A7020352E302C20356530202E203A63203A7020352C20352E30202E203A65203A7020352C20352E30202E203A66203A7020352C203035202E');
INSERT INTO "sources" VALUES(2,'b596bb0d1b7fd748','later.ttl',NULL,NULL,'null','19e694179d4790465372fcbffdfa0caab9fa269a8b048f9e5cf11dbf7741377f',5,X'40707265666978203A203C687474703A2F2F6578616D706C652E6F72672F3E202E2040707265666978207873643A203C687474703A2F2F7777772E77332E6F72672F323030312F584D4C536368656D61233E202E0A3A65203A702035202E203A67203A7020352C20352E30202E');
CREATE INDEX edits_by_revision ON edits (base, revision);
COMMIT;
