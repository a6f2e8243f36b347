"""References by exact routes, which owe nothing to the methods that are ranked against them."""
