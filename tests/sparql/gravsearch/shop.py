"""A small collection of maps as Knora would store it, and short ways to ask about it."""

from tests.helpers import PREFIXES, short

STORED = """
PREFIX kb: <http://www.knora.org/ontology/knora-base#>
PREFIX shop: <http://www.knora.org/ontology/0ABC/shop#>
PREFIX so: <http://www.knora.org/ontology/standoff#>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
"""
FIELDS = """
    [ text:field "label"; text:predicate <http://www.knora.org/ontology/knora-base#valueHasString> ]
    [ text:field "label"; text:predicate <http://www.knora.org/ontology/knora-base#valueHasComment> ]
    [ text:field "name"; text:predicate rdfs:label ]"""


def date(calendar, first, last, precision):
    return f"""a kb:DateValue; kb:valueHasCalendar "{calendar}";
        kb:valueHasStartJDN {first}; kb:valueHasStartPrecision "{precision}";
        kb:valueHasEndJDN {last}; kb:valueHasEndPrecision "{precision}" """


DATA = f"""{STORED}
shop:Map rdfs:subClassOf kb:Resource, :Picture . shop:Chart rdfs:subClassOf shop:Map .
shop:Person rdfs:subClassOf kb:Resource .
shop:title rdfs:subPropertyOf kb:hasValue, :heading; kb:objectClassConstraint kb:TextValue;
    kb:subjectClassConstraint shop:Map .
shop:note kb:objectClassConstraint kb:TextValue . shop:sheets kb:objectClassConstraint kb:IntValue .
shop:made kb:objectClassConstraint kb:DateValue . shop:area kb:objectClassConstraint kb:ListValue .
shop:site kb:objectClassConstraint kb:UriValue . shop:seen kb:objectClassConstraint kb:TimeValue .
shop:maker rdfs:subPropertyOf kb:hasLinkTo; kb:objectClassConstraint shop:Person .
shop:engraver rdfs:subPropertyOf shop:maker .

:europe kb:hasSubListNode :north; rdfs:label "Europe"@en .
:north kb:hasSubListNode :baltic; rdfs:label "North"@en, "Norden"@de . :baltic rdfs:label "Baltic" .

:m1 a shop:Map; rdfs:label "first"; shop:title :t1; shop:sheets :n1; shop:made :d1; shop:area :a1;
    shop:maker :p1; shop:site :u1; shop:seen :s1; shop:note :x1; kb:hasStandoffLinkTo :p1;
    kb:isDeleted false .
:t1 a kb:TextValue; kb:valueHasString "Zebra coast"; kb:valueHasLanguage "en"; kb:previousValue :old;
    kb:valueHasComment "no harbour" .
:old a kb:TextValue; kb:valueHasString "Harbour draft" .
:n1 a kb:IntValue; kb:valueHasInteger 12; kb:valueHasString "12" .
:d1 {date("JULIAN", 2267472, 2268567, "YEAR")} .
:a1 a kb:ListValue; kb:valueHasListNode :baltic .
:u1 a kb:UriValue; kb:valueHasUri "http://a.example/"^^xsd:anyURI .
:s1 a kb:TimeValue; kb:valueHasTimeStamp "2020-01-02T03:04:05Z"^^xsd:dateTime .
:x1 a kb:TextValue; kb:valueHasString "Drawn by Ada in winter"; kb:valueHasStandoff :para, :em, :link .
:para a so:StandoffParagraphTag; kb:standoffTagHasStart 0; kb:standoffTagHasEnd 22 .
:em a so:StandoffItalicTag; kb:standoffTagHasStart 6; kb:standoffTagHasEnd 12;
    kb:standoffTagHasStartParent :para .
:link a kb:StandoffLinkTag; kb:standoffTagHasLink :p1; kb:standoffTagHasStartParent :em .

:m2 a shop:Chart; rdfs:label "second harbour"; shop:title :t2; shop:sheets :n2; shop:made :d2;
    shop:area :a2; shop:engraver :p1; shop:maker :gone .
:t2 a kb:TextValue; kb:valueHasString "Harbour mouth" .
:n2 a kb:IntValue; kb:valueHasInteger 3; kb:valueHasString "3" .
:d2 {date("GREGORIAN", 2341983, 2341983, "DAY")} .
:a2 a kb:ListValue; kb:valueHasListNode :north .

:m3 a shop:Map; rdfs:label "third harbour"; shop:title :t3; kb:isDeleted true .
:t3 a kb:TextValue; kb:valueHasString "Harbour wall" .

:m4 a shop:Map; rdfs:label "fourth"; shop:title :t4; shop:sheets :n4; shop:made :d4; shop:maker :gone .
:t4 a kb:TextValue; kb:valueHasString "Harbour light"; kb:isDeleted true .
:n4 a kb:IntValue; kb:valueHasInteger 9; kb:valueHasString "9" .
:d4 {date("GREGORIAN", 2267833, 2267833, "DAY")} .

:m1 shop:makerValue :l1 . :l1 a kb:LinkValue; rdf:subject :m1; rdf:predicate shop:maker; rdf:object :p1 .

:p1 a shop:Person; rdfs:label "Ada" . :gone a shop:Person; kb:isDeleted true .
"""


def query(where, tail="", *, template="", simple=True):
    schema = "/simple" * simple
    return f"""{PREFIXES}
        PREFIX api: <http://api.knora.org/ontology/knora-api{schema}/v2#>
        PREFIX simple: <http://api.knora.org/ontology/knora-api/simple/v2#>
        PREFIX shop: <http://0.0.0.0:3333/ontology/0ABC/shop{schema}/v2#>
        PREFIX standoff: <http://api.knora.org/ontology/standoff/v2#>
        CONSTRUCT {{ ?m api:isMainResource true . {template} }} WHERE {{ {where} }} {tail}"""


def mains(ds, where, tail="", **options):
    return " ".join(map(short, ds.page(query(where, tail, **options)).resources))
