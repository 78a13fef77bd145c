import java.io.*;
import java.lang.reflect.Constructor;
import java.nio.charset.StandardCharsets;
import java.util.*;
import java.util.regex.Pattern;
import org.apache.commons.codec.Encoder;
import org.apache.lucene.analysis.*;
import org.apache.lucene.analysis.core.*;
import org.apache.lucene.analysis.synonym.*;
import org.apache.lucene.analysis.tokenattributes.*;

/**
 * Lucene's tokens for each line of input. A line is a chain of classes, then a text, parted by tabs.
 * A class's arguments follow it after U+001F. The answer has a position and a term for each token.
 */
public class Tokens {
    public static void main(String[] unused) throws Exception {
        var in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        var out = new PrintWriter(System.out, false, StandardCharsets.UTF_8);
        for (String line; (line = in.readLine()) != null; ) {
            String[] parts = line.split("\t", -1);
            Object source = new StringReader(parts[parts.length - 1]);
            for (int at = 0; at < parts.length - 1; at++) source = add(parts[at].split("\u001f", -1), source);
            try (TokenStream stream = (TokenStream) source) {
                var term = stream.addAttribute(CharTermAttribute.class);
                var step = stream.addAttribute(PositionIncrementAttribute.class);
                stream.reset();
                for (int position = -1; stream.incrementToken(); ) {
                    position += step.getPositionIncrement();
                    out.print(position + " " + term.toString().replace('\n', ' ') + "\u001f");
                }
            }
            out.println();
        }
        out.flush();
    }

    /** The step, made with the first constructor that takes its arguments, reading from the source. */
    static Object add(String[] step, Object source) throws Exception {
        for (Constructor<?> constructor : Class.forName("org.apache.lucene.analysis." + step[0]).getConstructors()) {
            Class<?>[] types = constructor.getParameterTypes();
            long reading = Arrays.stream(types).filter(type -> type.isInstance(source)).count();
            if (types.length - reading != step.length - 1) continue;
            // An analyzer takes a reader for its stop words, not for the text.
            if (reading > 0 && step[0].endsWith("Analyzer")) continue;
            Object[] values = new Object[types.length];
            for (int at = 0, given = 1; at < types.length; at++)
                values[at] = types[at].isInstance(source) ? source : value(types[at], step[given++]);
            if (Arrays.asList(values).contains(null)) continue;
            Object made = constructor.newInstance(values);
            if (made instanceof Analyzer analyzer) return analyzer.tokenStream("", (Reader) source);
            if (made instanceof Tokenizer tokenizer) tokenizer.setReader((Reader) source);
            return made instanceof SynonymGraphFilter graph ? new FlattenGraphFilter(graph) : made;
        }
        throw new IllegalArgumentException("no constructor for " + Arrays.toString(step));
    }

    static Object value(Class<?> type, String text) throws Exception {
        if (type == int.class) return Integer.parseInt(text);
        if (type == boolean.class) return Boolean.parseBoolean(text);
        if (type == String.class) return text.matches("[0-9]+") ? null : text;
        if (type == Pattern.class) return Pattern.compile(text);
        if (type == CharArraySet.class || type == Set.class) return new CharArraySet(List.of(text.split(";")), false);
        if (type == Encoder.class)
            return Class.forName("org.apache.commons.codec.language." + text).getConstructor().newInstance();
        if (type != SynonymMap.class) return null;
        var parser = new SolrSynonymParser(true, true, new WhitespaceAnalyzer());
        parser.parse(new StringReader(text.replace(';', '\n')));
        return parser.build();
    }
}
