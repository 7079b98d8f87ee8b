"""The compacted De Bruijn graph: reading unitigs, preparing and opening its directory."""
