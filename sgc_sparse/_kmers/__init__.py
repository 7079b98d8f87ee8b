"""K-mers: their hashes and sketches, DNA at two bits a base, and the dictionary that finds them."""

PROTEIN_K = 10
"""By default, proteins match in this many amino acids in a row, as in spacegraphcats."""
