"""How sources are read, and what they may reach."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, MutableMapping
from dataclasses import field
from pathlib import Path

from hornbeam.interchange.inputs import LinkedDocument
from hornbeam.interchange.iris import is_iri
from hornbeam.model.errors import InputError
from hornbeam.model.records import record

_HOST = re.compile(r"(\*\.)?[\w.:\[\]-]+")
_MAPPINGS = {
    "imports": '{"http://example.org/base": "base.ttl"}',
    "prefixes": '{"": "http://example.org/names#"}',
}


@record
class Access:
    """What imports, catalogs, JSON-LD contexts and endpoints may reach.

    The caller's own paths, as inputs or in `LoadOptions.imports`, are always read. `hosts` holds
    `host`, `host:port` or `*.domain`, and None allows any. `max_bytes` caps each document after
    decompression, and all that one endpoint sends.
    """

    local_files: bool = True
    hosts: Collection[str] | None = None
    max_bytes: int | None = None


@record
class LoadOptions:
    """`encoding` is for files that name none and are not UTF-8.

    `triples`, `header`, `delimiter` and `decimal` concern tables; None means "detect it".

    `linked_documents` records each import and JSON-LD context that is read, under the IRI that
    links to it. A document that is already there is used without file or network access, or
    with `refresh_linked` only if the original cannot be had.

    `service_hosts` are those that SERVICE may call, written like the hosts of `Access`.

    Without `shacl_rules`, the SHACL rules in a graph are only data.
    """

    imports: Mapping[str, Path] = field(default_factory=dict)
    fetch_imports: bool = False
    follow_imports: bool = True
    prefixes: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    triples: bool = False
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    access: Access = Access()
    linked_documents: MutableMapping[str, LinkedDocument] | None = None
    refresh_linked: bool = False
    service_hosts: Collection[str] = ()
    shacl_rules: bool = True

    def __post_init__(self) -> None:
        check_hosts(self.service_hosts)
        if not isinstance(self.shacl_rules, bool):
            raise InputError(f"shacl_rules is True or False, not {self.shacl_rules!r}")
        for option, example in _MAPPINGS.items():
            if not isinstance(getattr(self, option), Mapping):
                raise InputError(f"{option} is a dictionary, such as {example}")
        for name, iri in self.prefixes.items():
            if ":" in name:
                hint = f"write {name.replace(':', '')!r}"
                raise InputError(f"the name of the prefix {name!r} takes no colon", hint=hint)
            if not is_iri(iri):
                raise InputError(
                    f"the prefix '{name}:' must stand for an absolute IRI, not for {str(iri)!r}",
                    hint="give one such as http://example.org/names#, without spaces",
                )


def check_hosts(hosts: object) -> None:
    if isinstance(hosts, str) or not isinstance(hosts, Collection):
        raise InputError('service_hosts is a list, such as ["query.wikidata.org"]')
    for host in hosts:
        if not isinstance(host, str) or not _HOST.fullmatch(host):
            hint = "write host, host:port or *.domain, without http:// and a path"
            raise InputError(f"{host!r} is not a host", hint=hint)
