"""In which order the parts of a group are joined, and which of them filter a search."""
