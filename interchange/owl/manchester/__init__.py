"""The Manchester syntax (W3C Note), with the extensions of the OWL API that Protégé saves."""
