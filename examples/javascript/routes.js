// npm install && node routes.js [PORT]
import gremlin from 'gremlin';

const port = process.argv[2] ?? 8182;
const connection = new gremlin.driver.DriverRemoteConnection(`ws://127.0.0.1:${port}/gremlin`);
const g = gremlin.process.AnonymousTraversalSource.traversal().withRemote(connection);
try {
  const cities = await g.V().has('code', 'AUS').out('route').values('city').order().toList();
  console.log(cities.join(', '));
} finally {
  await connection.close();
}
