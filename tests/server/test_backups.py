"""The database alone restores a service, with the imports and contexts of its sources."""

import json
import os
import shutil
import sqlite3
import sys
from contextlib import closing

import pytest

from hornbeam.server.settings import AllowList
from tests.server.serving import EX, PETS, PREFIXES, mock, service

ANIMALS = "SELECT ?x { ?x a :Animal }"
CONTEXT = json.dumps({"@context": {"@vocab": EX, "@base": EX}})
TURTLE = {"Content-Type": "text/turtle"}


def importing(iri):
    return f"{PREFIXES}[] owl:imports <{iri}> ."


def cat(name, context):
    return json.dumps({"@context": context, "@id": EX + name, "@type": "Cat"})


def stored_copies(server):
    with server.service.database.reading() as connection:
        rows = connection.execute("SELECT iri FROM linked_documents")
        return sorted(iri.rpartition("/")[2] for (iri,) in rows)


def back_up(data, folder):
    folder.mkdir()
    with (
        closing(sqlite3.connect(data / "hornbeam.sqlite")) as original,
        closing(sqlite3.connect(folder / "hornbeam.sqlite")) as copy,
    ):
        original.backup(copy)
    return folder


def test_a_backup_needs_no_file_and_no_network(tmp_path, write):
    write("files/pets.ttl", PETS)
    write("files/context.json", CONTEXT)
    files = [
        write("files/main.ttl", importing("pets.ttl")),
        write("files/kit.jsonld", cat("kit", "context.json")),
    ]
    mapped = {"urn:mapped": write("files/mapped.ttl", PREFIXES + ":max a :Cat .")}
    pages = {
        "/leo": (200, TURTLE, PREFIXES + ":leo a :Cat ."),
        "/context": (200, {"Content-Type": "application/ld+json"}, CONTEXT),
    }
    cats = ["kit", "leo", "max", "tom", "zoe"]
    with mock(pages) as web:
        allowed = AllowList((web.host,), mapped)
        with service(*files, data=tmp_path / "data", allow_list=allowed) as server:
            base = server / "kb/default"
            base.put("", {"fetch_imports": True}).expect(200)
            base.put("/sources/a.ttl", importing(f"{web.url}/leo")).expect(201)
            base.put("/sources/b.ttl", importing("urn:mapped")).expect(201)
            base.put("/sources/zoe.jsonld", cat("zoe", f"{web.url}/context")).expect(201)
            assert base.values(ANIMALS) == cats
            before = base.get().json
            restored = back_up(tmp_path / "data", tmp_path / "restored")
        shutil.rmtree(tmp_path / "files")
        with service(data=restored) as server:
            base = server / "kb/default"
            assert (base.values(ANIMALS), base.get().json) == (cats, before)
            assert base.put("/sources/a.ttl", importing(f"{web.url}/leo")).json["complete"]
            base.update("INSERT DATA { :ada a :Cat }").expect(204)
            base.delete("/sources/b.ttl").expect(204)
            assert base.values(ANIMALS) == ["ada", "kit", "leo", "tom", "zoe"]
            assert stored_copies(server) == ["context", "context.json", "leo", "pets.ttl"]
        assert [path for path, _ in web.requests] == ["/leo", "/context"]


def test_replacing_a_source_refreshes_the_copies(server, allowed):
    def publish(name):
        allowed.pages["/changing"] = (200, TURTLE, f"{PETS} :{name} a :Cat .")

    source = importing(f"{allowed.url}/changing")
    publish("first")
    base = server.create("refreshed", {"fetch_imports": True}, main_ttl=source)
    publish("second")
    base.put("/sources/other.ttl", PREFIXES).expect(201)
    assert base.values(ANIMALS) == ["first", "tom"]
    base.put("/sources/main.ttl", source).expect(200)
    assert base.values(ANIMALS) == ["second", "tom"]
    del allowed.pages["/changing"]
    assert base.put("/sources/main.ttl", source).json["complete"]
    assert base.values(ANIMALS) == ["second", "tom"]
    base.delete().expect(204)


@pytest.mark.slow
def test_an_upgrade_from_version_1_stores_the_imports(tmp_path, write):
    pets, main = write("pets.ttl", PETS), write("main.ttl", importing("pets.ttl"))
    with service(main, data=tmp_path / "data"):
        old = back_up(tmp_path / "data", tmp_path / "old")
    with closing(sqlite3.connect(old / "hornbeam.sqlite")) as connection:
        connection.executescript("DROP TABLE linked_documents; PRAGMA user_version = 1")
    with service(data=old):
        restored = back_up(old, tmp_path / "restored")
    pets.unlink()
    with service(data=restored) as server:
        assert server.values(ANIMALS) == ["tom"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_folder_whose_name_is_not_utf_8(tmp_path):
    (folder := tmp_path / os.fsdecode(b"caf\xe9")).mkdir()
    (folder / "pets.ttl").write_text(PETS)
    (folder / "main.ttl").write_text(importing("pets.ttl"))
    with service(folder / "main.ttl", data=tmp_path / "data"):
        restored = back_up(tmp_path / "data", tmp_path / "restored")
    shutil.rmtree(folder)
    with service(data=restored) as server:
        assert server.values(ANIMALS) == ["tom"]
