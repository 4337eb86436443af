"""regcap beside its peers: python -m benchmarks [NAME ...]"""
