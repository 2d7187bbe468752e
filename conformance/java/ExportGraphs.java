import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.commons.configuration2.MapConfiguration;
import org.apache.tinkerpop.gremlin.structure.io.graphml.GraphMLWriter;
import org.apache.tinkerpop.gremlin.structure.io.graphson.GraphSONMapper;
import org.apache.tinkerpop.gremlin.structure.io.graphson.GraphSONVersion;
import org.apache.tinkerpop.gremlin.structure.io.graphson.GraphSONWriter;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerFactory;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/** ExportGraphs DIR: writes the graphs that the scenarios read as DIR/NAME.json, with the ids that they expect. */
public final class ExportGraphs {
    private static final Map<String, Consumer<TinkerGraph>> SAMPLES = Map.of(
            "modern", TinkerFactory::generateModern,
            "crew", TinkerFactory::generateTheCrew,
            "grateful", TinkerFactory::generateGratefulDead,
            "sink", TinkerFactory::generateKitchenSink);

    public static void main(String[] args) throws IOException {
        GraphSONMapper mapper = GraphSONMapper.build().version(GraphSONVersion.V3_0).create();
        for (Map.Entry<String, Consumer<TinkerGraph>> sample : SAMPLES.entrySet()) {
            TinkerGraph graph = TinkerGraph.open(new MapConfiguration(Map.of(
                    TinkerGraph.GREMLIN_TINKERGRAPH_VERTEX_ID_MANAGER, "INTEGER",
                    TinkerGraph.GREMLIN_TINKERGRAPH_EDGE_ID_MANAGER, "INTEGER",
                    TinkerGraph.GREMLIN_TINKERGRAPH_VERTEX_PROPERTY_ID_MANAGER, "LONG")));
            sample.getValue().accept(graph);
            Path file = Path.of(args[0], sample.getKey() + ".json");
            try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(file))) {
                GraphSONWriter.build().mapper(mapper).create().writeGraph(out, graph);
            }
            if (sample.getKey().equals("modern")) { // where the scenarios of io() look for it
                Path data = Files.createDirectories(Path.of(args[0], "data"));
                Files.copy(file, data.resolve("tinkerpop-modern.json"), StandardCopyOption.REPLACE_EXISTING);
                try (OutputStream out = Files.newOutputStream(data.resolve("tinkerpop-modern.xml"))) {
                    GraphMLWriter.build().create().writeGraph(out, graph);
                }
            }
        }
    }
}
