import io.cucumber.java.Scenario;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.tinkerpop.gremlin.LoadGraphWith.GraphData;
import org.apache.tinkerpop.gremlin.driver.Client;
import org.apache.tinkerpop.gremlin.driver.Cluster;
import org.apache.tinkerpop.gremlin.driver.exception.ResponseException;
import org.apache.tinkerpop.gremlin.driver.remote.DriverRemoteConnection;
import org.apache.tinkerpop.gremlin.features.World;
import org.apache.tinkerpop.gremlin.process.traversal.AnonymousTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerIoRegistryV3;
import org.apache.tinkerpop.gremlin.util.MessageSerializer;
import org.apache.tinkerpop.gremlin.util.ser.Serializers;
import org.junit.AssumptionViolatedException;

/** Gives scenarios their graphs over one driver connection. It sends nothing but bytecode. */
final class ServerWorld implements World {
    private final Cluster cluster;
    private final Client client;
    private Case current;

    ServerWorld(int port, Serializers format) {
        MessageSerializer<?> serializer = format.simpleInstance();
        if (format == Serializers.GRAPHSON_V3) { // so that it can read what subgraph() returns
            serializer.configure(Map.of("ioRegistries", List.of(TinkerIoRegistryV3.class.getName())), Map.of());
        }
        cluster = Cluster.build("127.0.0.1").port(port).serializer(serializer)
                .minConnectionPoolSize(1).maxConnectionPoolSize(1).create();
        client = cluster.connect();
    }

    /** Whether a trivial request gets a response; an error response counts. */
    boolean answers() {
        try {
            source("gmodern").inject(0).toList();
            return true;
        } catch (RuntimeException e) {
            return ExceptionUtils.indexOfType(e, ResponseException.class) >= 0;
        }
    }

    void close() {
        Thread closer = new Thread(cluster::close);
        closer.setDaemon(true);
        closer.start();
    }

    private GraphTraversalSource source(String alias) {
        return AnonymousTraversalSource.traversal().with(DriverRemoteConnection.using(client, alias));
    }

    void expect(Case next) {
        current = next;
    }

    @Override
    public void beforeEachScenario(Scenario scenario) {
        if (current.tagged("@AllowNullPropertyValues")) {
            throw new AssumptionViolatedException("needs a graph that stores null values, which TinkerGraph by default"
                    + " does not; the @DisallowNullPropertyValues scenarios run instead");
        }
    }

    @Override
    public GraphTraversalSource getGraphTraversalSource(GraphData data) {
        GraphTraversalSource g = source(data == null ? "ggraph" : "g" + data.name().toLowerCase(Locale.ROOT));
        if (data == null && g.V().hasNext()) g.V().drop().iterate(); // what the last scenario wrote
        return current.tagged("@GraphComputerOnly") ? g.withComputer() : g;
    }

    /** Gremlin text has no literal for an edge, so those parameters are bound as objects. */
    @Override
    public boolean useParametersLiterally() {
        return !current.hasEdgeParameter();
    }

    @Override
    public String convertIdToScript(Object id, Class<? extends Element> type) {
        if (id instanceof Long) return id + "L";
        if (id instanceof UUID) return "UUID('" + id + "')";
        return id instanceof Number ? id.toString() : "'" + id + "'";
    }
}
