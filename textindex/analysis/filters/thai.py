"""Thai compounds, which the dictionary holds whole, are also read as their two parts."""

import re

from textindex.analysis.graph import GraphToken, nodes_between

# Words that begin many compounds: act, state, person, expert, machine, item, body, picture, head,
# building, room, water, vehicle, child, work, do, use and not. A syllable's first letter follows.
_COMPOUND = re.compile(
    "(การ|ความ|ผู้|นัก|เครื่อง|ข้อ|ตัว|รูป|หัว|โรง|ห้อง|น้ำ|รถ|ลูก|งาน|ทำ|ใช้|ไม่)([ก-ฮเ-ไ].{2,})"
)


def compounds(tokens: list[GraphToken]) -> list[GraphToken]:
    made = []
    for token in tokens:
        made.append(token)
        if found := _COMPOUND.fullmatch(token.term):
            _, middle, _ = nodes_between(token.source, token.target, 2)
            seam = min(token.start + found.end(1), token.end)
            made.append(token._replace(term=found[1], end=seam, target=middle))
            made.append(token._replace(term=found[2], start=seam, source=middle))
    return made
