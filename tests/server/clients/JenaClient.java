import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apache.jena.atlas.web.HttpException;
import org.apache.jena.query.Dataset;
import org.apache.jena.query.DatasetFactory;
import org.apache.jena.rdf.model.Model;
import org.apache.jena.rdf.model.ModelFactory;
import org.apache.jena.rdf.model.Property;
import org.apache.jena.rdf.model.Resource;
import org.apache.jena.rdfconnection.RDFConnection;
import org.apache.jena.rdfconnection.RDFConnectionFuseki;
import org.apache.jena.rdfconnection.RDFConnectionRemote;
import org.apache.jena.riot.RDFFormat;
import org.apache.jena.sparql.util.IsoMatcher;

/** Uses a server through Jena's two RDFConnections. Arguments: the service's URL, and a folder. */
public class JenaClient {
    static final String GRAPH = "http://example.org/g";
    static final String ODD = "=fox one\r\ntwo\t\"\u00e9\ud83d\ude00\" <&> \\n, ";
    static final String LABELS = "SELECT ?o { GRAPH ?g { ?s ?p ?o } } ORDER BY ?o";
    static final String SEARCH = """
        PREFIX text: <http://jena.apache.org/text#>
        SELECT ?o { GRAPH ?g { (?s ?score ?o) text:query "fox" } } ORDER BY ?o""";

    public static void main(String[] arguments) throws Exception {
        String url = arguments[0];
        // Java offers an upgrade to HTTP/2 with each request, and streams data in chunks.
        try (RDFConnection connection = RDFConnection.connect(url)) {
            graphs(connection, Path.of(arguments[1]));
            sparql(connection);
            datasets(connection);
            resultFormats(url, connection);
            rdfFormats(url);
            cutReply(url, connection);
        }
        // This one sends and asks for RDF Thrift.
        try (RDFConnection connection = RDFConnectionFuseki.connect(url)) {
            connection.update("DROP ALL");
            graphs(connection, Path.of(arguments[1]));
            sparql(connection);
            datasets(connection);
            terms(connection);
        }
    }

    static void terms(RDFConnection connection) {
        Model model = labelled(ODD);
        Property link = model.createProperty("http://example.org/link");
        Resource blank = model.createResource().addProperty(link, "x", "en");
        blank.addLiteral(link, model.createTypedLiteral("7", "http://www.w3.org/2001/XMLSchema#integer"));
        connection.put(GRAPH, model);
        check("blank nodes in a graph", true, connection.fetch(GRAPH).containsAll(model));
        String pattern = " { GRAPH ?g { ?s ?p 7 } }";
        check("construct", true, connection.queryConstruct("CONSTRUCT { ?s ?p 7 }" + pattern).containsResource(blank));
        List<Object> row = new ArrayList<>();
        connection.querySelect("SELECT ?none ?s" + pattern, found -> row.addAll(List.of(found.contains("none"), found.get("s"))));
        check("blank nodes in results", List.of(false, blank), row);
    }

    static void graphs(RDFConnection connection, Path folder) throws Exception {
        connection.put(GRAPH, labelled("old fox"));
        connection.put(GRAPH, labelled("red fox"));
        connection.load(GRAPH, labelled("grey fox"));
        Path file = folder.resolve("more.ttl");
        try (var out = Files.newOutputStream(file)) {
            labelled("file fox").write(out, "TTL");
        }
        connection.load(GRAPH, file.toString());
        check("put and load", List.of("file fox", "grey fox", "red fox"), column(connection, SEARCH));

        Model large = ModelFactory.createDefaultModel();
        for (int number = 0; number < 5000; number++) large.add(labelled("hen " + number));
        connection.put(GRAPH, large);
        check("large graph", true, connection.fetch(GRAPH).isIsomorphicWith(large));

        connection.delete(GRAPH);
        int status = 200;
        try {
            connection.fetch(GRAPH);
        } catch (HttpException error) {
            status = error.getStatusCode();
        }
        check("delete", 404, status);
    }

    static void sparql(RDFConnection connection) {
        connection.update("INSERT DATA { GRAPH <urn:g> { <urn:s> <http://example.org/label> 'fox \u00e9' } }");
        check("update", List.of("fox \u00e9"), column(connection, SEARCH));
        String tooLongForGet = "ASK { GRAPH ?g { ?s ?p ?o } FILTER(?o != '" + "x".repeat(9000) + "') }";
        check("query by POST", true, connection.queryAsk(tooLongForGet));
    }

    static void datasets(RDFConnection connection) {
        Dataset dataset = DatasetFactory.create(labelled("default fox"));
        dataset.addNamedModel(GRAPH, labelled(ODD));
        connection.putDataset(dataset);
        Dataset fetched = connection.fetchDataset();
        check("dataset", true, IsoMatcher.isomorphic(dataset.asDatasetGraph(), fetched.asDatasetGraph()));
    }

    static void resultFormats(String url, RDFConnection writer) {
        writer.put(GRAPH, labelled(ODD));
        for (String type : List.of("application/sparql-results+json", "application/sparql-results+xml",
                "text/tab-separated-values", "text/csv")) {
            try (RDFConnection reader = RDFConnectionRemote.service(url).acceptHeaderSelectQuery(type).build()) {
                check(type, List.of(ODD), column(reader, LABELS));
            }
        }
    }

    static void rdfFormats(String url) {
        Model model = labelled(ODD);
        Property link = model.createProperty("http://example.org/\u540d\u524d");
        model.createResource().addProperty(link, model.createResource().addProperty(link, "x", "en"));
        for (RDFFormat format : List.of(RDFFormat.TURTLE, RDFFormat.NTRIPLES, RDFFormat.RDFXML, RDFFormat.JSONLD)) {
            String type = format.getLang().getHeaderString();
            try (RDFConnection connection =
                    RDFConnectionRemote.service(url).triplesFormat(format).acceptHeaderGraph(type).build()) {
                connection.put(GRAPH, model);
                check(type, true, connection.fetch(GRAPH).isIsomorphicWith(model));
            }
        }
    }

    static void cutReply(String url, RDFConnection writer) {
        Model model = labelled("z\u0001");
        for (int number = 0; number < 5000; number++) model.add(labelled("hen " + number));
        writer.put(GRAPH, model);
        boolean failed = false;
        try (RDFConnection reader =
                RDFConnectionRemote.service(url).acceptHeaderSelectQuery("application/sparql-results+xml").build()) {
            column(reader, LABELS);
        } catch (RuntimeException error) {
            failed = true;
        }
        check("a reply that is cut short fails", true, failed);
    }

    static Model labelled(String text) {
        Model model = ModelFactory.createDefaultModel();
        Property label = model.createProperty("http://example.org/label");
        return model.add(model.createResource("urn:s:" + text.hashCode()), label, text);
    }

    static List<String> column(RDFConnection connection, String query) {
        List<String> values = new ArrayList<>();
        connection.querySelect(query, row -> values.add(row.getLiteral("o").getLexicalForm()));
        return values;
    }

    static void check(String what, Object wanted, Object got) {
        if (!Objects.equals(wanted, got)) throw new AssertionError(what + ": wanted " + wanted + ", got " + got);
        System.out.println("ok " + what);
    }
}
