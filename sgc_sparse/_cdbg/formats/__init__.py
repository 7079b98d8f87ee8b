"""One reader for each format in which compactors write their unitigs."""
