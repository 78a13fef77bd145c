"""Each of Jena's languages, searched in Fuseki and here: python -m tools.languages [TAG...]

Prints the table of docs/languages.md, which has the method, and fails if a language falls short.
Needs Java, Maven, npm and apt. Fuseki's answers are cached, so it starts only for new questions.
"""

import contextlib
import hashlib
import json
import random
import sys
import tempfile
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeAlias

import regex

import textindex
from tools import peers
from tools.languages.texts import COLLECTIONS, DECLARATIONS
from tools.maven import CACHE

_LEAST_FOUND, _LEAST_SHARED = 0.95, 0.80
_WORDS = 500
_UNSPACED = {"ja": 4, "th": 10, "zh": 4}  # the longest run of letters that passes for a word
_PREFIXES = """PREFIX : <http://example.org/> PREFIX text: <http://jena.apache.org/text#>
PREFIX ja: <http://jena.hpl.hp.com/2005/11/Assembler#> PREFIX fuseki: <http://jena.apache.org/fuseki#>
"""
_CONFIG = """
:service a fuseki:Service ; fuseki:name "ds" ; fuseki:dataset :ds ;
    fuseki:endpoint [ fuseki:operation fuseki:query ], [ fuseki:operation fuseki:update ] .
:ds a text:TextDataset ; text:dataset [ a ja:MemoryDataset ] ; text:index :index .
:index a text:TextIndexLucene ; text:directory "mem" ; text:multilingualSupport true ;
    text:entityMap :map .
:map a text:EntityMap ; text:entityField "uri" ; text:langField "lang" ; text:defaultField "messages" ;
    text:map ( [ text:field "messages" ; text:predicate :messages ]
               [ text:field "declaration" ; text:predicate :declaration ] ) .
"""

# The numbers of the texts that each word finds.
Hits: TypeAlias = dict[str, list[int]]


class Trial:
    """One collection in one language, and the words to search it for."""

    def __init__(self, tag: str, collection: str) -> None:
        self.tag, self.collection = tag, collection
        self.texts = COLLECTIONS[collection](tag)
        self.holders: dict[str, set[int]] = {}
        for number, text in enumerate(self.texts):
            for word in regex.findall(r"\p{L}[\p{L}\p{M}]+", text):
                self.holders.setdefault(word.replace("İ", "i").lower(), set()).add(number)
        words = sorted(word for word in self.holders if len(word) <= _UNSPACED.get(tag, 99))
        self.words = random.Random(tag).sample(words, min(_WORDS, len(words)))
        self.accented = [word for word in self.words if unaccented(word) != word]

    def insertion(self) -> str:
        triples = (
            f":{number} :{self.collection} {json.dumps(text, ensure_ascii=False)}@{self.tag} ."
            for number, text in enumerate(self.texts)
        )
        return f"{_PREFIXES} INSERT DATA {{ {' '.join(triples)} }}"

    def hits(self, subjects: Callable[[str], Iterable[str]]) -> Hits:
        """Asks for each word, also without accents. `subjects` runs a query."""
        found = {}
        for word in self._asked():
            search = f'(:{self.collection} "{word}" 100000 "lang:{self.tag}")'
            iris = subjects(f"{_PREFIXES} SELECT ?s {{ ?s text:query {search} }}")
            found[word] = sorted(int(iri.rpartition("/")[2]) for iri in iris)
        return found

    def cache(self) -> Path:
        asked = repr((peers.JENA, _CONFIG, self.insertion(), self._asked()))
        return CACHE / "languages" / f"{hashlib.sha256(asked.encode()).hexdigest()[:16]}.json"

    def fusekis_hits(self) -> Hits:
        """Given a stop word and a language, Fuseki finds every text. That counts as none."""
        hits = json.loads(self.cache().read_text())
        return {word: found if len(found) < len(self.texts) else [] for word, found in hits.items()}

    def _asked(self) -> list[str]:
        return [*self.words, *map(unaccented, self.accented)]


class Share(NamedTuple):
    part: int
    whole: int

    def __float__(self) -> float:
        return self.part / self.whole if self.whole else 1.0

    def __str__(self) -> str:
        return f"{100 * float(self):.1f}" if self.whole else "–"


def unaccented(word: str) -> str:
    decomposed = unicodedata.normalize("NFD", word)
    bare = regex.sub(r"(?<=[\p{Latin}\p{Greek}])\p{M}+", "", decomposed)
    return word if bare == decomposed else unicodedata.normalize("NFC", bare)


def share(pairs: Iterable[tuple[Iterable[int], Iterable[int]]]) -> Share:
    """How many of all the wanted texts were found, given pairs of wanted and found."""
    sets = [(set(wanted), set(found)) for wanted, found in pairs]
    return Share(sum(len(wanted & found) for wanted, found in sets), sum(len(s[0]) for s in sets))


def without_accents(trial: Trial, hits: Hits) -> Share:
    return share((trial.holders[word], hits[unaccented(word)]) for word in trial.accented)


def inside_text(trial: Trial, hits: Hits) -> Share:
    def holders(word: str) -> list[int]:
        return [number for number, text in enumerate(trial.texts) if word in text]

    return share((holders(word), hits[word]) for word in trial.words if not word.isascii())


@contextlib.contextmanager
def _config() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "config.ttl"
        path.write_text(_PREFIXES + _CONFIG)
        yield path


def _ask_fuseki(trials: list[Trial]) -> None:
    with _config() as path, peers.fuseki(path) as client:
        for trial in trials:
            client.update("/ds", trial.insertion())
            hits = trial.hits(lambda query: [row["s"] for row in client.select("/ds", query)])
            trial.cache().parent.mkdir(exist_ok=True)
            trial.cache().write_text(json.dumps(hits))


def _ask_ourselves(trial: Trial) -> Hits:
    with _config() as path, textindex.assemble(path) as ds:
        ds.update(trial.insertion())
        return trial.hits(lambda query: [row["s"].value for row in ds.query(query)])


def _measure(trial: Trial) -> tuple[list[str], bool]:
    """The trial's cells of the table, and whether it passes."""
    theirs, ours = trial.fusekis_hits(), _ask_ourselves(trial)
    found = share((theirs[word], ours[word]) for word in trial.words)
    shared = share((ours[word], theirs[word]) for word in trial.words)
    agrees = float(found) >= _LEAST_FOUND and float(shared) >= _LEAST_SHARED
    is_thai = trial.tag == "th"
    measure = inside_text if is_thai else without_accents
    here, there = measure(trial, ours), measure(trial, theirs)
    cells = [str(found), str(shared), f"{here} ({there})" if here.whole else "–"]
    return cells, (agrees or is_thai) and here.part >= there.part


def main(tags: list[str]) -> int:
    trials = {tag: [Trial(tag, name) for name in COLLECTIONS] for tag in tags}
    if new := [trial for pair in trials.values() for trial in pair if not trial.cache().exists()]:
        _ask_fuseki(new)
    print(
        "| Tag | Declaration: found | shared | unaccented | Messages: found | shared | unaccented |"
    )
    print("|---|" + "--:|" * 6)
    short = []
    for tag, pair in trials.items():
        results = [_measure(trial) for trial in pair]
        print(
            f"| {tag} | {' | '.join(cell for cells, _ in results for cell in cells)} |", flush=True
        )
        if not all(passes for _, passes in results):
            short.append(tag)
    if short:
        print("Falling short:", *short)
    return 1 if short else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(DECLARATIONS)))
