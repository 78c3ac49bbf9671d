"""RLBench's stored demos."""
