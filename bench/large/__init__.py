"""The benchmark of docs/large-problems.md."""
