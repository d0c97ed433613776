"""Questions for a tableau reasoner, and the one adapter for HermiT that answers them."""
