import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.commons.configuration2.MapConfiguration;
import org.apache.tinkerpop.gremlin.server.GraphManager;
import org.apache.tinkerpop.gremlin.server.GremlinServer;
import org.apache.tinkerpop.gremlin.server.Settings;
import org.apache.tinkerpop.gremlin.server.auth.AuthenticatedUser;
import org.apache.tinkerpop.gremlin.server.auth.AuthenticationException;
import org.apache.tinkerpop.gremlin.server.auth.Authenticator;
import org.apache.tinkerpop.gremlin.server.channel.HttpChannelizer;
import org.apache.tinkerpop.gremlin.structure.io.graphson.GraphSONMapper;
import org.apache.tinkerpop.gremlin.structure.io.graphson.GraphSONReader;
import org.apache.tinkerpop.gremlin.structure.io.graphson.GraphSONVersion;
import org.apache.tinkerpop.gremlin.tinkergraph.jsr223.TinkerGraphGremlinPlugin;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.util.ser.GraphBinaryMessageSerializerV1;
import org.apache.tinkerpop.gremlin.util.ser.GraphSONMessageSerializerV3;

/** ReferenceServer PORT ALIAS=FILE...: the stock Gremlin Server over TinkerGraph, for those who have REFERENCE_PASSWORD. */
public final class ReferenceServer {
    public static void main(String[] args) throws Exception {
        GremlinServer server = new GremlinServer(settings(Integer.parseInt(args[0])));
        GraphManager manager = server.getServerGremlinExecutor().getGraphManager();
        for (String pair : List.of(args).subList(1, args.length)) {
            String[] parts = pair.split("=", 2);
            manager.putTraversalSource(parts[0], load(Path.of(parts[1])).traversal());
        }
        server.start().get();
    }

    private static TinkerGraph load(Path file) throws IOException {
        // The reader keeps multi-properties only under list cardinality.
        TinkerGraph graph = TinkerGraph.open(new MapConfiguration(Map.of(
                TinkerGraph.GREMLIN_TINKERGRAPH_DEFAULT_VERTEX_PROPERTY_CARDINALITY, "list")));
        GraphSONMapper mapper = GraphSONMapper.build().version(GraphSONVersion.V3_0).create();
        try (InputStream in = new BufferedInputStream(Files.newInputStream(file))) {
            GraphSONReader.build().mapper(mapper).create().readGraph(in, graph);
        }
        return graph;
    }

    private static Settings settings(int port) {
        Settings settings = new Settings();
        settings.host = "127.0.0.1";
        settings.port = port;
        settings.channelizer = HttpChannelizer.class.getName();
        settings.gremlinPool = 4;
        Settings.ScriptEngineSettings groovy = new Settings.ScriptEngineSettings();
        groovy.plugins.put(TinkerGraphGremlinPlugin.class.getName(), Map.of());
        settings.scriptEngines = new HashMap<>(
                Map.of("gremlin-lang", new Settings.ScriptEngineSettings(), "gremlin-groovy", groovy));
        // Without a login, Groovy would let anyone on this machine run code.
        settings.authentication.authenticator = OnePassword.class.getName();

        Settings.SerializerSettings graphson = new Settings.SerializerSettings();
        graphson.className = GraphSONMessageSerializerV3.class.getName();
        Settings.SerializerSettings binary = new Settings.SerializerSettings();
        binary.className = GraphBinaryMessageSerializerV1.class.getName();
        settings.serializers = List.of(graphson, binary);
        settings.maxContentLength = 10 << 20;
        return settings;
    }

    /** Admits the requests that have the password. */
    public static final class OnePassword implements Authenticator {
        private final byte[] password = System.getenv("REFERENCE_PASSWORD").getBytes(UTF_8);

        @Override
        public boolean requireAuthentication() {
            return true;
        }

        @Override
        public void setup(Map<String, Object> config) {}

        @Override
        public SaslNegotiator newSaslNegotiator(InetAddress client) {
            throw new UnsupportedOperationException("SASL is for WebSockets, which are not served");
        }

        @Override
        public AuthenticatedUser authenticate(Map<String, String> credentials) throws AuthenticationException {
            if (!MessageDigest.isEqual(password, credentials.get("password").getBytes(UTF_8))) {
                throw new AuthenticationException("Wrong password");
            }
            return new AuthenticatedUser(credentials.get("username"));
        }
    }
}
