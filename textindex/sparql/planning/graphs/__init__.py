"""Which graph each pattern reads, and how several graphs are read as one."""
