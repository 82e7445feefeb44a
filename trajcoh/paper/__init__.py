"""The constructions of Froyland and Junge (2015) that need a known flow. docs/paper.md maps them."""
