import static org.apache.tinkerpop.gremlin.process.traversal.AnonymousTraversalSource.traversal;

import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.Date;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.Callable;
import org.apache.tinkerpop.gremlin.driver.Client;
import org.apache.tinkerpop.gremlin.driver.Cluster;
import org.apache.tinkerpop.gremlin.driver.remote.DriverRemoteConnection;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.TextP;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.decoration.SubgraphStrategy;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.util.iterator.IteratorUtils;
import org.apache.tinkerpop.shaded.jackson.databind.ObjectMapper;

/** Ask PORT SERIALIZER...: prints, as a line of JSON for each serializer, what the Java driver makes of each answer. */
public final class Ask {
    public static void main(String[] args) {
        try {
            for (String serializer : List.of(args).subList(1, args.length)) {
                Cluster cluster =
                        Cluster.build("127.0.0.1").port(Integer.parseInt(args[0])).serializer(serializer).create();
                System.out.println(new ObjectMapper().writeValueAsString(answers(cluster, serializer)));
            }
        } catch (Throwable error) { // or the driver's threads would keep the process alive
            error.printStackTrace();
            System.exit(1);
        }
        System.exit(0); // closing a Cluster waits for seconds
    }

    private static Map<String, Object> answers(Cluster cluster, String serializer) throws Exception {
        GraphTraversalSource g = traversal().withRemote(DriverRemoteConnection.using(cluster, "g"));
        GraphTraversalSource people = g.withStrategies(SubgraphStrategy.build().vertices(__.hasLabel("person")).create());
        Client client = cluster.connect();
        Client session = cluster.connect(UUID.randomUUID().toString());
        Vertex marko = g.V(1).next();
        Edge knows = g.E(7).next();
        Object moment = g.<Object>inject(Date.from(Instant.parse("2020-01-02T03:04:05Z"))).next();
        Instant instant = moment instanceof Date date ? date.toInstant() : ((OffsetDateTime) moment).toInstant();
        session.submit("x = g.V().count().next()").all().get();

        Map<String, Object> answers = new LinkedHashMap<>();
        answers.put("count", g.V().count().next());
        answers.put("filter", g.V().has("age", P.between(27, 33)).has("name", TextP.containing("o"))
                .values("name").order().toList());
        answers.put("vertex", List.of(marko.id(), marko.label()));
        answers.put("properties", IteratorUtils.count(marko.properties()));
        answers.put("edge", List.of(knows.outVertex().id(), knows.label(), knows.inVertex().id()));
        answers.put("vertexAsArgument", g.V(marko).out("created").values("name").toList());
        answers.put("valueMap", g.V(1).valueMap("name", "age").next());
        answers.put("elementMap", g.E(7).elementMap().next().get(T.label));
        answers.put("path", g.V(1).out("knows").out().has("name", "ripple").path().by("name").next().objects());
        answers.put("groupCount", g.V().groupCount().by(T.label).next());
        answers.put("bulked", g.V().both().both().toList().size());
        answers.put("batches", g.V().repeat(__.both()).times(6).path().toList().size());
        answers.put("nothing", g.V().has("name", "nobody").toList());
        answers.put("iterate", failure(() -> g.V().iterate()));
        answers.put("options", g.with("evaluationTimeout", 5000L).V().count().next());
        answers.put("strategy", people.V().count().next());
        answers.put("date", instant.toString().substring(0, 19));
        answers.put("text", g.inject("na\u00efve \u2603 \ud83d\ude00").next());
        answers.put("script", List.of(client.submit("g.V(x).values('name')", Map.of("x", 2)).one().getString()));
        answers.put("error", failure(() -> client.submit("g.V().fail('on purpose')").all().get()).contains("on purpose"));
        answers.put("session", session.submit("x + 1").one().getLong());
        answers.put("tree", g.V(1).out("knows").tree().by("name").next().getLeafObjects().stream().sorted().toList());
        if (serializer.startsWith("GRAPHBINARY")) { // over GraphSON the driver has no reader for a graph
            answers.put("subgraph", g.E().hasLabel("knows").subgraph("s").cap("s").next().toString());
        }
        answers.put("profile", g.V().out().profile().next().toString().contains(">TOTAL"));
        return answers;
    }

    private static String failure(Callable<?> action) {
        try {
            action.call();
            return "no error";
        } catch (Exception error) {
            return error.toString();
        }
    }
}
