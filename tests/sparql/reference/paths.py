"""Property paths. A path is a predicate, or a tuple of a sign and its operands."""


def nodes_of(triples):
    return {node for subject, _, value in triples for node in (subject, value)}


def pairs(path, triples, nodes):
    """The start and the end of each match. A path of no steps matches each of `nodes`."""
    match path:
        case str():
            return [(start, end) for start, predicate, end in triples if predicate == path]
        case "!", excluded:
            return [(start, end) for start, predicate, end in triples if predicate != excluded]
        case "^", step:
            return [(end, start) for start, end in pairs(step, triples, nodes)]
        case "|", one, other:
            return pairs(one, triples, nodes) + pairs(other, triples, nodes)
        case "/", first, second:
            return _chained(pairs(first, triples, nodes), pairs(second, triples, nodes))
    sign, step = path
    reached = set(pairs(step, triples, nodes))
    while sign != "?" and (further := set(_chained(reached, reached)) - reached):
        reached |= further
    if sign != "+":
        reached |= {(node, node) for node in nodes}
    return list(reached)


def _chained(first, second):
    return [(start, end) for start, middle in first for link, end in second if middle == link]


def path_text(path):
    match path:
        case str():
            return path
        case ("!" | "^") as sign, step:
            return f"({sign}{path_text(step)})"
        case sign, step:
            return f"({path_text(step)}{sign})"
    sign, one, other = path
    return f"({path_text(one)}{sign}{path_text(other)})"
