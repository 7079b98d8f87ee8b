"""What is asked of a graph: neighborhoods, their reads and contigs, and abundances."""
