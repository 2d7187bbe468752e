import it.unimi.dsi.webgraph.ArrayListMutableGraph;
import it.unimi.dsi.webgraph.BVGraph;
import it.unimi.dsi.webgraph.ImmutableGraph;
import it.unimi.dsi.webgraph.LazyIntIterator;
import it.unimi.dsi.webgraph.Transform;
import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;

/** Stores a graph and its transpose with WebGraph's defaults, and times the neighbours of random vertices. */
public class Peer {
    static long checksum; // keeps the reads alive

    /** The argument is a file of big-endian ints: the vertex count, then sorted pairs. */
    public static void main(String[] arguments) throws Exception {
        IntBuffer numbers = ByteBuffer.wrap(Files.readAllBytes(Path.of(arguments[0]))).asIntBuffer();
        int vertices = numbers.get();
        int[][] edges = new int[numbers.remaining() / 2][2];
        for (int[] edge : edges) numbers.get(edge);
        ImmutableGraph graph = new ArrayListMutableGraph(vertices, edges).immutableView();
        BVGraph.store(graph, arguments[0] + "-out");
        BVGraph.store(Transform.transpose(graph), arguments[0] + "-in");

        BVGraph[] directions = {BVGraph.load(arguments[0] + "-out"), BVGraph.load(arguments[0] + "-in")};
        ThreadMXBean clock = ManagementFactory.getThreadMXBean(); // CPU time, as for our own layouts
        Random random = new Random(0);
        double best = Double.MAX_VALUE;
        for (int trial = 0; trial < 10; trial++) {
            long start = clock.getCurrentThreadCpuTime(), read = 0;
            for (BVGraph direction : directions) {
                for (int asked = 0; asked < 20_000; asked++) {
                    LazyIntIterator neighbours = direction.successors(random.nextInt(vertices));
                    for (int next; (next = neighbours.nextInt()) != -1; read++) checksum += next;
                }
            }
            best = Math.min(best, (double) (clock.getCurrentThreadCpuTime() - start) / read);
        }
        System.out.println("\n" + best);
    }
}
