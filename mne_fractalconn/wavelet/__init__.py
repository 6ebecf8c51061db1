"""Scale-free connectivity and self-similarity, by dual-tree complex wavelets."""
