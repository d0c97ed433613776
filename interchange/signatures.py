"""The longer regular expressions of the registry: how documents start, and declare prefixes."""

_DIRECTIVE = r"(?:(?i:@?prefix\s+[\w.-]*:|@?base)\s*<[^>]*>\s*\.?(?:\s+|[#%].*)*+)"
_NAME = r"""(?:<[^<>\s]*>|[\w.-]*:[\w.%-]*|'[^'\n]*'|\w+)"""
_NODE = r"(?:<[^<>\s]*>|_:[\w-]++(?:\.[\w-]++)*+)"
_TRIPLE = rf"""{_NODE}\s*{_NODE}\s*(?:{_NODE}|"(?:[^"\\\n]|\\.)*"(?:@[\w-]+|\^\^{_NODE})?)\s*"""

_RDF_12 = r"""(?i:@?version)\s*["']|<<"""
TURTLE = rf"{_DIRECTIVE}|{_RDF_12}|(?:{_NODE}|\[\s*\]?)\s*(?:{_NODE}|a\s)"
TRIG = rf"(?={TURTLE})[\s\S]*?(?m:^)[ \t]*+(?i:graph\s++)?{_NAME}\s*+\{{"
N3 = rf"(?={TURTLE})[\s\S]*?\}}\s*(?:=>|<=)\s*(?:\{{|false)"
N_QUADS = rf"(?:{_TRIPLE}\.\s*)*+{_TRIPLE}{_NODE}\s*\."
OWL_FUNCTIONAL = (
    r"Prefix\s*\(\s*[\w.-]*:\s*=|Namespace\s*\(\s*\w*\s*=\s*<"
    r"|Ontology\s*\(\s*(?:<[^>]*>(?!\s*[,)]\s*\.)|[A-Z]\w+\s*\(|\)\s*$)"
)
MANCHESTER = (
    r"Prefix:\s*[\w.-]*:\s*<|Ontology:\s"
    r"|(?:Class|(?:Object|Data|Annotation)Property|Datatype|Individual):\s"
)
OBO = (
    r"(?:!.*\s*)*+"
    r"(?:format-version:[ \t]*(?:GO_)?1\.\d|\[(?:Term|Typedef|Instance)\]\s*(?:!.*\s*)*+id:)"
)
DATALOG = rf"{_DIRECTIVE}*+(?:-?{_NAME}(?:\(|\[.*->|\s*(?::-|<-|←))|:-|\w+\s+:\s+\w+\s*\.)"
RIF_DOCUMENT = (
    r"(?:\(\*[\s\S]*?\*\)\s*)?Document\s*\(\s*(?:\(\*|\)|(?:Base|Prefix|Import|Group|Dialect)\b)"
)
RIF_FRAGMENT = r"\(\*|(?:Document|Group|Prefix)\s*\(|Forall\s+\?"
RIF_XML_ROOT = r"Document |(?!RDF |Ontology |.*22-rdf-syntax-ns#).*(?:2007/rif#|&rif;)"

_JENA_PROLOGUE = r"(?:@(?:prefix\s+[\w.-]*:|include)\s*<?[^\s>]*>?\s*\.?|\s+|(?:#|//).*)*+"
_QUOTED = r"""'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+\""""
_JENA_ARGUMENTS = rf"""\((?!\*)(?:{_QUOTED}|\([^()]*\)|[^()'"])*+\)"""
_JENA_CLAUSE = rf"(?:\w*\s*{_JENA_ARGUMENTS}(?:[\s,]|#.*|//.*)*+)"
# In square brackets, or else with a triple where Datalog has an atom.
JENA = (
    rf"{_JENA_PROLOGUE}(?:\[\s*(?:[^\s()\[\]]+\s*:\s*)?(?:(?:#|//).*\s*)*+{_JENA_CLAUSE}*+(?:->|<-)"
    rf"|(?:[\w-]+:\s+)?(?=\([^(),]+,?\s[^(),]+,?\s){_JENA_CLAUSE}++(?:->|<-\s*(?:\(|\.))"
    r"|->\s*(?:\([^()\s]+\s|table))"
)
_SWRL_ATOM = rf"""(?:{_NAME}|[\w-]+)\s*\((?:{_QUOTED}|[^()"])*+\)"""
SWRL_TEXT = (
    rf"{_DIRECTIVE}*+(?:[\w.-]+:\s+)?"
    rf"(?:(?:{_SWRL_ATOM}[\s,]*)++[\^∧→]|(?:{_SWRL_ATOM}[\s,]*)*+->)"
)
SRL = rf"{_DIRECTIVE}*+(?i:RULE\s*(?:{_NAME}\s*)?\{{|IMPORTS\s*<)"
SPARQL_RULES = rf"{_DIRECTIVE}*+(?i:CONSTRUCT\s*(?:\{{|WHERE\b)|INSERT\s*(?:DATA\s*)?\{{)"
RDFOX = rf"{_DIRECTIVE}*+{_NAME}?\[\s*\?[^\[\]>]*\]\s*(?:,|:-)"
# What the Datalog notation has and clingo's language lacks.
NOT_ASP = r"@prefix\s|(?i:prefix)\s+[\w.-]*:\s*<"

# These also match strings, IRIs and comments, without groups, so that a search skips them.
_SKIPPED = r""""(?:[^"\\]++|\\.)*+"|<[^<>\s]*+>|/\*(?s:.*?)\*/"""
_NAMESPACE = r"<([^<>\s]*:[^<>\s]*)>"
DATALOG_PREFIX = rf"\b(?i:prefix)\s+([\w.-]*):\s*{_NAMESPACE}|{_SKIPPED}|%.*|'(?:[^'\\\n]++|\\.)*+'"
SPARQL_PREFIX = rf"\b(?i:prefix)\s+([\w.-]*):\s*{_NAMESPACE}|{_SKIPPED}|#.*|'[^'\n]*+'"
RIF_PREFIX = rf"\bPrefix\s*\(\s*([\w.-]*):?\s*{_NAMESPACE}|<!--(?s:.*?)-->|{_SKIPPED}"
