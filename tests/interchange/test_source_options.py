from pathlib import Path

import click
import pytest

from hornbeam.commands.source_options import source_options, take_sources
from hornbeam.interchange.options import LoadOptions
from hornbeam.interchange.sources.loading import Endpoint
from hornbeam.model.errors import InputError


def parsed(*arguments):
    @click.command()
    @source_options
    def command(**parameters):
        inputs, options = take_sources(parameters)
        assert not parameters
        return inputs, LoadOptions(**options)

    return command.main(list(arguments), standalone_mode=False)


def test_defaults_are_those_of_the_library():
    assert parsed("a.ttl", "b.rules") == (["a.ttl", "b.rules"], LoadOptions())


def test_options_for_files():
    words = "--import <a:a> a.ttl --prefix : http://e/ --no-header --triples --decimal ,"
    assert parsed(*words.split())[1] == LoadOptions(
        imports={"a:a": Path("a.ttl")},
        prefixes={"": "http://e/"},
        header=False,
        triples=True,
        decimal=",",
    )


def test_options_for_endpoints(write, monkeypatch):
    monkeypatch.setenv("HORNBEAM_ENDPOINT_PASSWORD", "secret")
    listed = write("examples.txt", "a:b\r\na:c\r\n".encode("utf-16"))
    words = "--endpoint http://e/q --page-size 5 --endpoint-user ann --around a:a --around"
    (endpoint,), _ = parsed(*words.split(), f"@{listed}")
    assert endpoint == Endpoint(
        "http://e/q", individuals=("a:a", "a:b", "a:c"), page_size=5, user="ann", password="secret"
    )
    with pytest.raises(click.UsageError, match="--around needs --endpoint"):
        parsed("--around", "a:a")


@pytest.mark.parametrize("options", [{"prefixes": {":": "http://e/"}}, {"imports": [("a", "b")]}])
def test_options_of_the_wrong_shape_are_refused(options):
    with pytest.raises(InputError):
        LoadOptions(**options)
