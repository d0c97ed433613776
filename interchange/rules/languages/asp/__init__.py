"""ASP-Core-2 and the common part of clingo's language, with clingo's meaning."""
