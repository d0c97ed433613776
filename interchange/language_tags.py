"""Checks language tags (BCP 47) by Oxigraph's rules, so that every reader accepts the same."""

from __future__ import annotations

import re

from hornbeam.model.errors import InputError
from hornbeam.model.terms import Literal, language_string

# The usual tags, which spares most rule files the import of Oxigraph.
_PLAIN_TAG = re.compile(r"[A-Za-z]{2,3}(-[A-Za-z]{2})?")


def tagged(text: str, language: str) -> Literal:
    """A language-tagged string. Raises InputError if the tag is not well-formed."""
    if not _PLAIN_TAG.fullmatch(language):
        import pyoxigraph

        try:
            pyoxigraph.Literal("", language=language)
        except ValueError:
            hint = "tags look like en or de-AT"
            raise InputError(f"{language!r} is not a language tag", hint=hint) from None
    return language_string(text, language)


def tagged_with_direction(text: str, suffix: str) -> Literal:
    """Like `tagged`, where the tag may be followed by a base direction, as in `ar--rtl`."""
    language, separator, direction = suffix.partition("--")
    tagged(text, language)
    if separator and direction not in ("ltr", "rtl"):
        raise InputError(f"{direction!r} is not a base direction", hint="write ltr or rtl")
    return language_string(text, suffix)
