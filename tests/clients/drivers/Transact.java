import static org.apache.tinkerpop.gremlin.process.traversal.AnonymousTraversalSource.traversal;

import org.apache.tinkerpop.gremlin.driver.Cluster;
import org.apache.tinkerpop.gremlin.driver.remote.DriverRemoteConnection;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Transaction;

/** Transact COUNT PORT...: adds a vertex in each transaction, commits every other one, and prints the vertices. */
public final class Transact {
    public static void main(String[] args) {
        try {
            for (int at = 1; at < args.length; at++) {
                Cluster cluster = Cluster.build("127.0.0.1").port(Integer.parseInt(args[at]))
                        .reuseConnectionsForSessions(true).create();
                GraphTraversalSource g = traversal().with(DriverRemoteConnection.using(cluster, "g"));
                for (int number = 0; number < Integer.parseInt(args[0]); number++) {
                    Transaction tx = g.tx();
                    tx.<GraphTraversalSource>begin().addV().iterate();
                    if (number % 2 == 0) tx.commit(); else tx.rollback();
                }
                System.out.println(g.V().count().next());
            }
        } catch (Throwable error) { // or the driver's threads would keep the process alive
            error.printStackTrace();
            System.exit(1);
        }
        System.exit(0);
    }
}
