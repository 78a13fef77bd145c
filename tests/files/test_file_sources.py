"""What data comes in: packings, zips, folders and streams, whole or cut off."""

import bz2
import gzip
import io
import lzma
import pickle
import sys
import zipfile

import pytest
from pyoxigraph import RdfFormat, Store, parse, serialize

from tests.helpers import EX, PREFIXES, ex, found, label
from textindex import TextIndexError, TextIndexWarning, assemble
from textindex.errors import LimitError, ParseError
from textindex.files import read_quads, read_text, unpacked

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

FORMATS = [RdfFormat.from_extension(name) for name in "nt nq ttl trig n3 rdf jsonld".split()]
QUADS = [label("a", "red fox é"), label("b", "hen")]
LINES = serialize(QUADS, format=RdfFormat.N_TRIPLES)
PADDING = b"# " + b"-" * 210_000 + b"\n"


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


PACKINGS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zst": zstd.compress,
    "zip": lambda data: zipped({"data": data}),
}


def read(input, format=None, **options):
    return list(read_quads(input, format, None, EX, **options))


def cuts_that_load(data, format, **options):
    loaded = []
    for end in range(len(data)):
        try:
            read(data[:end], format, **options)
        except TextIndexError:
            continue
        loaded.append(data[:end])
    return loaded


@pytest.mark.parametrize("format", FORMATS, ids=str)
@pytest.mark.parametrize("lenient", [False, True])
def test_a_file_that_is_cut_at_any_byte_fails_unless_a_statement_ends_there(format, lenient):
    quads = [*QUADS, label("c", "den", "g")] if format.supports_datasets else QUADS
    data = serialize(quads, format=format, prefixes={"ex": EX}).rstrip()
    loaded = cuts_that_load(data, format, lenient=lenient)
    if format in (RdfFormat.RDF_XML, RdfFormat.JSON_LD):
        assert loaded == []
    else:
        assert loaded[0] == b""
        # A prefix may lack its dot.
        assert all(cut.endswith((b" .", b" .\n", f"<{EX}> ".encode())) for cut in loaded[1:])


@pytest.mark.parametrize("ending", PACKINGS)
def test_a_packed_file_that_is_cut_at_any_byte_fails(tmp_path, ending):
    data = PACKINGS[ending](LINES)
    assert read(data) == QUADS
    assert cuts_that_load(data, RdfFormat.N_TRIPLES) == [b""]
    (path := tmp_path / f"data.nt.{ending}").touch()
    with pytest.raises(TextIndexError, match="cut off"):
        list(read_quads(None, None, path))
    path.write_bytes(data)
    assert read_text(path) == LINES.decode()


@pytest.mark.parametrize("ending", ["gz", "bz2", "xz", "zst"])
def test_each_stream_of_a_packed_file_counts(ending):
    first, second = map(PACKINGS[ending], LINES.splitlines(keepends=True))
    assert read(first + second) == QUADS
    assert cuts_that_load(first + second, RdfFormat.N_TRIPLES) == [b"", first]
    with pytest.raises(TextIndexError, match="packing is damaged"):
        read(first + b"?" + second[1:])


def test_a_zip_that_is_cut_after_a_zip_inside_it():
    data = zipped({"a.zip": zipped({"a.nt": LINES}), "b.nt": LINES}, zipfile.ZIP_STORED)
    assert read(data) == QUADS * 2
    assert cuts_that_load(data, RdfFormat.N_TRIPLES) == [b""]


def test_the_bound_on_an_upload_holds_inside_a_zip():
    data = zipped({"a.nt.zst": zstd.compress(PADDING + LINES), "b.nt": PADDING})
    assert read(unpacked(data, 500_000)) == QUADS
    assert len(unpacked(data, 500_000)) > 2 * len(PADDING)
    with pytest.raises(LimitError):
        unpacked(data, 300_000)
    unbounded = zipped({"a.nt": LINES}, zipfile.ZIP_BZIP2)
    assert read(unbounded) == QUADS
    with pytest.raises(OSError, match="other than Deflate"):
        unpacked(unbounded, 500_000)


@pytest.mark.parametrize("format", FORMATS, ids=str)
@pytest.mark.parametrize("name", ["download", "data.dat", "data.owl", "data.txt"])
def test_the_content_tells_the_format(tmp_path, format, name):
    quads = [*QUADS, label("c", "den", "g")] if format.supports_datasets else QUADS
    data = serialize(quads, format=format, prefixes={"ex": EX})
    (tmp_path / name).write_bytes(gzip.compress(data.decode().encode("utf-16")))
    assert set(read_quads(None, None, tmp_path / name)) == set(read(data)) == set(quads)


@pytest.mark.parametrize("text", ["", "a,b\n1,2", "<html>\n<head>", '{"a": 1}', "data.ttl"])
def test_what_is_no_rdf_has_no_format(text):
    with pytest.raises(TextIndexError, match="cannot tell the RDF format"):
        read(text)


@pytest.fixture(params=["folder", "zip"])
def several(request, tmp_path):
    """Saves files under one path."""

    def save(files):
        path = tmp_path / "data"
        if request.param == "zip":
            path.write_bytes(zipped(files, zipfile.ZIP_STORED))
            return path
        for name, data in files.items():
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_bytes(data)
        return path

    return save


@pytest.mark.parametrize("method", ["load", "bulk_load"])
@pytest.mark.parametrize("padding", [b"", PADDING], ids=["small", "large"])
def test_several_files_load_whole_or_not_at_all(make, several, method, padding):
    blank = f'_:x <{EX}note> "den" .'.encode()
    files = {
        "a.nt": padding + LINES + blank,
        "deep/b.ttl.gz": gzip.compress(blank),
        "deep/part-1": f"{label('c', 'owl')} .".encode(),
        "README.txt": b"The data.",
        "ask.rq": b"PREFIX : <x:> ASK {}",
        "sheet.ods": zipped({"manifest.rdf": b""}),
        ".git/a.nt": b"!",
        "textindex.ttl": f"{PREFIXES} :ds a text:TextDataset; text:index [] .".encode(),
    }
    ds = make()
    with pytest.raises(ParseError, match=r"z\.rdf, line 1: it is cut off.*Nothing was loaded"):
        getattr(ds, method)(path=several(files | {"z.rdf": b"<rdf:RDF"}))
    assert len(ds) == 0
    files["z.rdf"] = serialize([label("d", "owl")], format=RdfFormat.RDF_XML)
    with pytest.warns(TextIndexWarning, match=r"skipped 5 .*\.git.*README.*ask.*sheet") as said:
        getattr(ds, method)(path=several(files))
    assert (len(said), found(ds, "owl"), found(ds, "note:den")) == (1, ["c", "d"], ["_", "_"])
    assert ds.verify().clean


def test_large_files_are_indexed_as_one(make, several, producer):
    ds = make(producer=producer)
    ds.load(
        path=several({"a.nt": PADDING + LINES[:-1], "b.ttl": f"{label('a', 'owl')} .".encode()})
    )
    assert found(ds, "owl") == found(ds, "fox") == ["a"]
    assert ds.verify().clean


def test_files_among_which_is_no_rdf(make, several):
    with pytest.raises(TextIndexError, match=r"holds no RDF file, only .*a\.csv"):
        make().load(path=several({"a.csv": b"a,b", "b.png": b"\0\1\xd8\0"}))


LAX = {
    "data.nt": f'<{EX}a?b[]=1> <{EX}label> "fox" .',
    "data.nq": f'<a> <{EX}label> "fox" .',
    "data.ttl": f'<{EX}a> <{EX}label> "fox"@toolongatag .',
    "data.trig": f'<{EX}%zz> <{EX}label> "fox \\uD83E\\uDD8A" .',
    "data.n3": f'<http://a:b/> <{EX}label> "fox" .',
    "data.rdf": f"""<T xmlns="{EX}" xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
        r:about="{EX}a&gt; b"><label xml:lang="en_US">fox</label></T>""",
    "data.jsonld": f'{{"{EX}label": {{"@value": "fox", "@type": "{EX}a b"}}}}',
}


@pytest.mark.parametrize("name", LAX)
def test_an_invalid_term_names_the_option_that_loads_it(make, tmp_path, name):
    (path := tmp_path / name).write_text(LAX[name])
    ds = make()
    with pytest.raises(ParseError, match=r"--lenient \(lenient=True"):
        ds.load(path=path)
    ds.load(path=path, lenient=True)
    (wanted,) = (quad for quad in parse(path=path, lenient=True) if quad.predicate == ex("label"))
    assert wanted.object in [quad.object for quad in ds]
    assert len(ds.search("fox")) == 1


def test_an_assembler_files_data_loads_invalid_terms_with_a_warning(tmp_path):
    (tmp_path / "data.nt").write_text(LAX["data.nt"])
    (path := tmp_path / "config.ttl").write_text(
        f"""{PREFIXES} :ds a text:TextDataset; text:dataset [ a ja:MemoryDataset; ja:data <data.nt> ];
        text:index [ a text:TextIndexLucene; text:directory "mem"; text:entityMap [
            text:entityField "uri"; text:defaultField "label";
            text:map ( [ text:field "label"; text:predicate :label ] ) ] ] ."""
    )
    with pytest.warns(TextIndexWarning, match="line 1: Invalid IRI"), assemble(path) as ds:
        assert found(ds, "fox") == ["a?b[]=1"]


def error_of(store, *arguments, **options):
    with pytest.raises((SyntaxError, ValueError, TypeError, AttributeError)) as caught:
        store.load(*arguments, **options)
    return caught.value


@pytest.mark.parametrize("padding", [b"", PADDING], ids=["small", "large"])
def test_a_syntax_error_has_the_place_that_pyoxigraph_gives(make, tmp_path, padding):
    (path := tmp_path / "bad.ttl").write_bytes(padding + LINES + b"<x:a> <x:p> <x:b c> .")
    for given in ({"path": path}, {"input": path.read_bytes(), "format": RdfFormat.TURTLE}):
        theirs, ours = error_of(Store(), **given), error_of(make(), **given)
        for name in ("filename", "lineno", "offset", "end_lineno", "end_offset"):
            assert getattr(ours, name) == getattr(theirs, name)
        assert str(pickle.loads(pickle.dumps(ours))) == str(ours)
        assert str(ours).endswith("Nothing was loaded.")


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"input": ""},
        {"input": "", "path": "a.nt"},
        {"input": 1, "format": RdfFormat.TURTLE},
        {"input": "", "format": 1},
        {"path": b"a.nt"},
        *(
            {"input": "", "format": RdfFormat.RDF_XML, **wrong}
            for wrong in (
                {"base_iri": "a b"},
                {"base_iri": 1},
                {"to_graph": "g"},
                {"lenient": "no"},
            )
        ),
    ],
    ids=str,
)
def test_wrong_arguments_raise_what_pyoxigraph_raises(make, given):
    theirs, ours = error_of(Store(), **given), error_of(make(), **given)
    assert isinstance(ours, type(theirs))
    assert isinstance(ours, TextIndexError) == isinstance(theirs, ValueError)


class Trickle:
    def __init__(self, data):
        self.parts = (data[start : start + 1] for start in range(len(data)))

    def read(self, size):
        return next(self.parts, b"")


@pytest.mark.parametrize("method", ["load", "bulk_load"])
def test_every_kind_of_input(make, method):
    ds = make()
    text = LINES.decode()
    for input in (bytearray(LINES), text, io.StringIO(text), io.BytesIO(LINES), Trickle(LINES)):
        ds.clear()
        getattr(ds, method)(input, "application/n-triples")
        assert set(ds) == set(QUADS)
