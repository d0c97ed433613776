"""Mining and scoring the Horn rules that hold in a whole graph, after AMIE (Galárraga et al.)."""
