"""Helpers for the tests of sources."""

import tempfile
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pyoxigraph

from hornbeam.interchange.options import LoadOptions
from hornbeam.interchange.rdf import read_triples
from hornbeam.interchange.rdf.lines import to_line
from hornbeam.interchange.sources.loading import load_sources
from hornbeam.model.budget import Budget
from hornbeam.model.sources import TripleFile

WORKSPACE = tempfile.TemporaryDirectory()


def load(*inputs, budget=None, **options):
    return load_sources(inputs, LoadOptions(**options), Path(WORKSPACE.name), budget or Budget())


def triples_of(sources):
    files = [file for source in sources for file in source.files if isinstance(file, TripleFile)]
    return {triple for file in files for triple in read_triples(file)}


def canonical(quads):
    """The same for two graphs exactly if they are the same up to blank node labels."""
    dataset = pyoxigraph.Dataset(quads)
    dataset.canonicalize(pyoxigraph.CanonicalizationAlgorithm.UNSTABLE)
    return {str(quad) for quad in dataset}


def graph_of(sources):
    text = "".join(map(to_line, triples_of(sources)))
    return canonical(pyoxigraph.parse(text, pyoxigraph.RdfFormat.N_TRIPLES))


PREFIXES = """
@prefix : <http://e/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix swrl: <http://www.w3.org/2003/11/swrl#> .
"""


def turtle(text):
    return canonical(pyoxigraph.parse(PREFIXES + text, pyoxigraph.RdfFormat.TURTLE))


def notices_of(sources):
    return [notice for source in sources for notice in source.notices]


@contextmanager
def serving(answer):
    """A server on loopback. `answer(request)` gives (status, headers, body), or replies itself."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if reply := answer(self):
                status, headers, body = reply
                body = body if isinstance(body, bytes) else body.encode()
                self.send_response(status)
                for name, value in ({"Content-Length": len(body)} | headers).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body)

        do_POST = do_GET

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
