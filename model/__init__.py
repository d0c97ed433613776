"""Terms, formulas, rules and errors: frozen values that every other layer shares."""
