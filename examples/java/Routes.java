// mvn -q dependency:copy-dependencies && java -cp 'target/dependency/*' Routes.java [PORT]
import static org.apache.tinkerpop.gremlin.process.traversal.AnonymousTraversalSource.traversal;

import java.util.List;
import org.apache.tinkerpop.gremlin.driver.Cluster;
import org.apache.tinkerpop.gremlin.driver.remote.DriverRemoteConnection;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;

public class Routes {
    public static void main(String[] arguments) {
        int port = arguments.length > 0 ? Integer.parseInt(arguments[0]) : 8182;
        Cluster cluster = Cluster.build("127.0.0.1").port(port).create();
        try {
            GraphTraversalSource g = traversal().with(DriverRemoteConnection.using(cluster, "g"));
            List<String> cities = g.V().has("code", "AUS").out("route").<String>values("city").order().toList();
            System.out.println(String.join(", ", cities));
        } finally {
            cluster.close();
        }
    }
}
