"""Our tokens against Lucene's, class by class: python -m tools.lucene [--record] [WORD]

Each chain runs on its own texts, where it must give Lucene's very tokens, and on real text, where
the share that agrees is printed. WORD picks the chains that name it. `--record` writes Lucene's
tokens for the chains' own texts to the file that the tests read. Needs Java, Maven, npm and apt.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

from tools.languages.texts import declaration, messages
from tools.lucene.cases import CASES, Case, Step
from tools.lucene.ours import RECORDED, our_tokens
from tools.maven import jars

_LUCENE = "9.12.2"  # that of Jena 5.6


def _lucenes_tokens(asked: list[tuple[Case, str]]) -> list[list[str]]:
    def written(step: Step) -> str:
        return "\x1f".join(";".join(arg) if isinstance(arg, tuple) else str(arg) for arg in step)

    lines = "".join("\t".join([*map(written, case.steps), text]) + "\n" for case, text in asked)
    modules = (
        f"org.apache.lucene:lucene-analysis-{name}:{_LUCENE}"
        for name in ("common", "icu", "phonetic")
    )
    command = ["java", "-cp", f"{jars(*modules)}/*", str(Path(__file__).with_name("Tokens.java"))]
    answers = subprocess.check_output(command, input=lines, encoding="utf-8").split("\n")[:-1]
    # Lucene may hold a term twice at one position, or an empty one. Neither finds anything more.
    return [
        sorted({token for token in line.split("\x1f") if token.partition(" ")[2]})
        for line in answers
    ]


def _real_texts(case: Case) -> list[str]:
    return [
        " ".join(text.split()) for text in (*declaration(case.language), *messages(case.language))
    ]


def _check(case: Case, theirs: dict[str, list[str]]) -> bool:
    same = total = 0
    differences = []
    for text, wanted in theirs.items():
        got = our_tokens(case.steps, text)
        same += len(set(got) & set(wanted))
        total += max(len(got), len(wanted))
        if got != wanted:
            differences.append((text, sorted({*wanted} - {*got}), sorted({*got} - {*wanted})))
    agreement = same / max(total, 1)
    passes = agreement >= case.agreement and not any(
        text in case.texts for text, _, _ in differences
    )
    print(f"{agreement:7.2%} {case.language} {'' if passes else 'FAILS'}", *case.steps[-2:])
    for text, lucene_only, ours_only in () if passes else differences[:8]:
        print(f"        {text[:30]!r}: Lucene has {lucene_only[:6]}, we have {ours_only[:6]}")
    return passes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("word", nargs="?", default="")
    parser.add_argument("--record", action="store_true")
    options = parser.parse_args()
    cases = [case for case in CASES if options.record or options.word in repr(case.steps)]
    asked = [(case, text) for case in cases for text in (*case.texts, *_real_texts(case))]
    theirs: dict[Case, dict[str, list[str]]] = {case: {} for case in cases}
    for (case, text), tokens in zip(asked, _lucenes_tokens(asked), strict=True):
        theirs[case][text] = tokens
    if options.record:
        rows = ([case.steps, text, theirs[case][text]] for case in cases for text in case.texts)
        lines = ",\n".join(json.dumps(row, ensure_ascii=False) for row in rows)
        RECORDED.write_text(f"[\n{lines}\n]\n", encoding="utf-8")
    results = [_check(case, theirs[case]) for case in cases]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
