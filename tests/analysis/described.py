"""Short ways to describe an analyzer in an assembler file."""


def analysed(analyzer):
    return {
        "fields": f'[ text:field "label"; text:predicate :label; text:analyzer [ {analyzer} ] ]'
    }


def configurable(tokenizer, filters):
    return analysed(
        f"a text:ConfigurableAnalyzer; text:tokenizer {tokenizer}; text:filters ({filters})"
    )


def generic(name, *values):
    parameters = " ".join(f"[ text:paramValue {value} ]" for value in values)
    return f'text:class "{name}"; text:params ({parameters})'


def step(name, *values):
    return f"[ {generic(name, *values)} ]"
