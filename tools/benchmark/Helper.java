// What the benchmark needs of Jena that Jena has no command for.

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.util.Iterator;
import org.apache.jena.graph.Node;
import org.apache.jena.query.*;
import org.apache.jena.query.text.*;
import org.apache.jena.riot.ResultSetMgr;
import org.apache.jena.riot.resultset.ResultSetLang;
import org.apache.jena.sparql.core.Quad;
import org.apache.jena.sys.JenaSystem;
import org.apache.jena.tdb2.DatabaseMgr;
import org.apache.jena.tdb2.loader.LoaderFactory;
import org.apache.jena.update.UpdateAction;

public class Helper {
    public static void main(String[] arguments) throws Exception {
        JenaSystem.init();
        switch (arguments[0]) {
            case "load" -> load(arguments[1], arguments[2]);
            case "entities" -> entities(TextDatasetFactory.create(arguments[1]));
            case "time" -> time(TextDatasetFactory.create(arguments[1]));
            case "ask" -> run(TextDatasetFactory.create(arguments[1]), arguments[2]);
            default -> throw new IllegalArgumentException(arguments[0]);
        }
        System.exit(0);
    }

    // TDB2's fastest loader.
    static void load(String location, String file) {
        var loader = LoaderFactory.parallelLoader(DatabaseMgr.connectDatasetGraph(location), (f, a) -> {});
        loader.startBulk();
        loader.load(file);
        loader.finishBulk();
    }

    // One Lucene document for each subject, from one pass over the store.
    static void entities(Dataset dataset) {
        var graphs = (DatasetGraphText) dataset.asDatasetGraph();
        TextIndex index = graphs.getTextIndex();
        graphs.begin(ReadWrite.READ);
        Node subject = null;
        Entity entity = null;
        for (Iterator<Quad> quads = graphs.find(); quads.hasNext(); ) {
            Quad quad = quads.next();
            String field = index.getDocDef().getField(quad.getPredicate());
            if (field == null) continue;
            if (!quad.getSubject().equals(subject)) {
                if (entity != null) index.addEntity(entity);
                subject = quad.getSubject();
                entity = new Entity(subject.getURI(), null);
            }
            entity.put(field, quad.getObject().getLiteralLexicalForm());
        }
        if (entity != null) index.addEntity(entity);
        graphs.end();
        index.commit();
        index.close();
    }

    // A line of input is a request, or several with tabs between. Prints the seconds of each line.
    static void time(Dataset dataset) throws Exception {
        var input = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = input.readLine()) != null; ) {
            long began = System.nanoTime();
            for (String text : line.split("\t")) run(dataset, text);
            System.out.println((System.nanoTime() - began) / 1e9);
        }
    }

    static void run(Dataset dataset, String text) {
        if (text.contains(" DATA ")) {
            dataset.executeWrite(() -> UpdateAction.parseExecute(text, dataset));
            return;
        }
        dataset.executeRead(() -> {
            try (var running = QueryExecutionFactory.create(text, dataset)) {
                var nowhere = OutputStream.nullOutputStream();
                ResultSetMgr.write(nowhere, running.execSelect(), ResultSetLang.RS_JSON);
            }
        });
    }
}
