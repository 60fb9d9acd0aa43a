"""dfgmvi beside other tools, on the same problems and by the same measure. docs/comparison.md has the rules."""
