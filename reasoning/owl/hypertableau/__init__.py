"""A hypertableau (Motik, Shearer and Horrocks, JAIR 2009) that needs no Java.

It builds models of the whole ABox. A fact that is derived without a choice is entailed, and one
that some model lacks is not. It leaves to HermiT large cardinalities, data ranges whose
values it cannot sample in full, and long searches.
"""
