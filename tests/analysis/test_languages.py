"""Each language's inflections, spellings, stop words and word breaks."""

import subprocess
import sys

import pytest

from tests.analysis.described import analysed, generic
from tests.helpers import found, rows, where
from textindex import TextIndexError
from textindex.analysis import stop_words
from textindex.analysis.analyzer import analyzer_for
from textindex.analysis.languages import NAMES, language_analyzer

# The words of each group meet, and no two groups do.
FORMS = {
    "ar": "الجامعة جامعة, للمدرسة مدرسة, الحق حق",
    "bg": "книгите книга, градът градове, задължение задължения, възглед възгледи",
    "ca": "ciutat ciutats, l'aigua aigua aigües, nació nacio nacions, informació informacio, "
    "casa cases, llibre llibres, platja platges, anglès anglesa anglesos, recurs recursos",
    "cs": "město městech mesto, žena ženami zena, nový nových novych",
    "da": "hus huset husene, bil biler",
    "de": "Haus Häuser Haeuser, Straße Strassen, Ergebnis Ergebnisse, Auto Autos, Bus Busse, "
    "Lehrer Lehrers Lehrerin Lehrerinnen, Arzt Ärztin Ärztinnen, Museum Museen",
    "el": "άνθρωπος ανθρώπων ΑΝΘΡΩΠΟΣ, θάλασσα θάλασσες",
    "en": "technology technological, biology biological, possibly possible, dog's dogs",
    "eo": "libro libroj librojn, domo domoj",
    "es": "economía economia economías, gato gatos, año años, luz luces, canción canciones, "
    "hablar hablando hablamos habla hablaban, inglés inglesa ingleses, interés intereses, "
    "índice índices, actor actriz, versión versio\u0301n",
    "et": "raamat raamatud, maja majad",
    "eu": "etxe etxeak, liburu liburuak",
    "fa": "کتاب کتاب‌ها کتابهای كتاب, خانه خانه‌های",
    "fi": "talo talossa talot, kirja kirjat",
    "fr": "université universite universités, musée musee, cheval chevaux, chanter chanté chantait, "
    "ami amie amies, manger mangeait mangent, actif actives, bon bonne, blanc blanche, "
    "gros grosse, nouveau nouvelle, croissant croissantes, élément element",
    "ga": "tUachtarán uachtarán uachtaran, bád bhád mbád, aistritheoir aistritheoirí",
    "gl": "nome nomes, país países, cantar cantaban, nación nacións nacion, "
    "información informacion, inglés ingleses inglesa, posible posibles, lei leis",
    "hi": "हिन्दी हिंदी, ज़मीन जमीन, लड़का लड़कों",
    "hu": "ház házak házban haz, könyv könyvek",
    "hy": "քաղաք քաղաքներ, մարդ մարդը",
    "id": "baca membaca bacaan, buku bukunya",
    "it": "qualità qualita, gatto gatti, dell'acqua acque, casa case, parlare parlano parla, attore attrice",
    "lt": "knyga knygos, namas namai",
    "lv": "grāmata grāmatu gramata, lācis lāčiem",
    "ne": "किताब किताबहरू, घर घरमा",
    "nl": "boek boeken, kat katten, pop poppen, auto auto's, sample samples",
    "no": "bil bilen bilene, hus huset, ressurs ressurser",
    "pl": "dom domy domami, kobieta kobiety",
    "pt": "informação informacao informações informacoes, papel papéis, gato gatos, falar falando falamos, "
    "país países, mãe mães, pão pães, alemão alemães, azul azuis, fácil fáceis",
    "ro": "ţară țară tara, copil copilul, tip tipuri",
    "ru": "книга книгами, город города",
    "sr": "књига knjiga knjige, grad grada, čovek covek",
    "sv": "flicka flickorna, bil bilar, gräns gränser",
    "ta": "வீடு வீட்டில், புத்தகம் புத்தகங்கள்",
    "tr": "kitap kitaplar, Ankara Ankara'da, IŞIK ışık",
}


def terms(tag, text):
    positions = analyzer_for(language_analyzer(tag)).terms(text)
    return tuple(term for terms in positions for term in terms)


@pytest.mark.parametrize("tag", FORMS)
def test_the_forms_of_a_word_meet(tag):
    groups = [{terms(tag, word) for word in group.split()} for group in FORMS[tag].split(",")]
    assert [len(group) for group in groups] == [1] * len(groups), groups
    assert len(set.union(*groups) - {()}) == len(groups)


@pytest.mark.parametrize("tag", NAMES)
def test_every_language_has_stop_words_that_work(tag):
    usual = "the und el de och og ja a di и"
    listed = stop_words.BY_TAG.get(tag)
    if listed:
        assert [word for word in listed.split() if terms(tag, word)] == []
    else:
        assert len(terms(tag, usual)) < len(usual.split())


@pytest.mark.parametrize(
    ("tag", "text", "typed", "completions", "missed"),
    [
        ("gl", "A Universidade, as universidades", "universid", ["universidade", "universidades"], "universit"),
        ("gl", "Nación", "naci", ["nación"], "nacz"),
        ("es", "luces de ciudad", "luce", ["luces"], "lucr"),
        ("fr", "l'Université", "universi", ["université"], "universa"),
        ("fr", "les informations utiles", "informations ut", ["informations utiles"], "informatr"),
        ("fr", "commandes et comités", "comm", ["commandes"], "commi"),
        ("de", "Häuser", "häuse", ["häuser"], "hausb"),
        ("el", "Άνθρωπος", "ανθρωπο", ["άνθρωπος"], "ανθρωπικοτα"),
        ("en", "happiness in cars", "happin", ["happiness"], "cart"),
    ],
)  # fmt: skip
def test_an_unfinished_word_has_words_for_completions(
    either, tag, text, typed, completions, missed
):
    options = analysed(f'a text:LocalizedAnalyzer; text:language "{tag}"')
    ds = either(f':a :label "{text}" . :b :label "other" .', **options)
    assert ds.suggest(typed) == completions
    assert len(ds.search(typed, typing=True)) == 1
    assert len(ds.search(missed, typing=True)) == 0


def test_an_unfinished_word_is_read_in_its_language(make):
    ds = make(':a :label "gouvernement"@fr .', index="text:multilingualSupport true")
    assert len(ds.search("gouvernem", lang="fr", typing=True)) == 1


def test_a_stop_word_is_not_required(make):
    catalan = analysed('a text:LocalizedAnalyzer; text:language "ca"')
    assert found(make(':a :label "la casa de la ciutat" .', **catalan), "casa AND del") == ["a"]


def test_a_word_outlives_a_stemmer_that_takes_it_all():
    assert terms("el", "ίδια") == ("ιδια",)


def test_an_exempt_word_is_not_stemmed_though_its_spelling_changes():
    german = analyzer_for(language_analyzer("de", unstemmed=("häuser",)))
    assert german.terms("Häuser Hauses") == [("hauser",), ("haus",)]


def test_a_tag_with_a_region_gets_its_language(make):
    data = ':a :label "colours"@en-GB . :b :label "bilene"@nb .'
    ds = make(data, index="text:multilingualSupport true")
    assert where(ds, '?s text:query "colour"@en-GB') == ["a"]
    assert where(ds, '?s text:query "bil"@nb') == ["b"]


@pytest.mark.parametrize(
    ("analyzer", "text", "query", "marked", "missed"),
    [
        ("Thai", "😀แมวชอบกินปลา", "ปลา", "😀แมวชอบกิน↦ปลา↤", "ลา"),
        ("Thai", "ฉันไปโรงเรียนทุกวัน", "เรียน", "ฉันไปโรง↦เรียน↤ทุกวัน", "โรงแรม"),
        ("Thai", "ฉันไปโรงเรียนทุกวัน", "'ไปโรงเรียนทุก'", "ฉัน↦ไปโรงเรียนทุก↤วัน", "'ไปทุก'"),
        ("Persian", "کتاب‌های تازه", "تازه", "کتاب‌های ↦تازه↤", "های"),
        ("Japanese", "東京都で寿司を食べました", "食べる", "東京都で寿司を↦食べ↤ました", "京都"),
        ("Japanese", "関西国際空港のｻｰﾊﾞｰ", "空港 サーバ", "関西国際↦空港↤の↦ｻｰﾊﾞｰ↤", "の"),
        (
            "SmartChinese",
            "我来到北京的大学 Books",
            "北京 book",
            "我来到↦北京↤的大学 ↦Books↤",
            "到北",
        ),
        (
            "Korean",
            "서울에서 한국어를 배웠습니다",
            "한국 배우다",
            "서울에서 ↦한국↤어를 ↦배웠↤습니다",
            "에서",
        ),
    ],
)
def test_words_are_found_where_no_space_parts_them(either, analyzer, text, query, marked, missed):
    options = analysed(f"a text:GenericAnalyzer; {generic(f'{analyzer}Analyzer')}")
    ds = either(f':a :label "{text}" .', **options)
    query = query.replace("'", '\\"')
    assert rows(ds, f'SELECT ?l {{ (?s ?sc ?l) text:query ("{query}" "highlight:") }}') == [marked]
    assert found(ds, missed.replace("'", '"')) == []


@pytest.mark.parametrize(
    ("module", "tokenizer", "extra"),
    [
        ("fugashi", "Japanese", "japanese"),
        ("mecab_ko", "Korean", "korean"),
        ("rjieba", "HMMChinese", "chinese"),
    ],
)
def test_a_missing_extra_is_named(make, monkeypatch, module, tokenizer, extra):
    monkeypatch.setitem(sys.modules, module, None)
    options = analysed(f"a text:ConfigurableAnalyzer; text:tokenizer text:{tokenizer}Tokenizer")
    with pytest.raises(TextIndexError, match=rf"needs {module}: .*rdf-textindex\[{extra}\]"):
        make(**options)


def test_no_library_is_imported_before_a_text_needs_it():
    program = """
import sys, textindex
from textindex.analysis.versions import index_version
from textindex.config import EntityMap, IndexConfig
index_version(IndexConfig(EntityMap(), multilingual=True))
print(*{"icu4py", "Stemmer", "regex", "textindex.analysis.stemmers"} & set(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == []
