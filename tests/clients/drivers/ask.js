// ask.js URL MIME_TYPE: prints, as JSON, what the JavaScript driver on the path makes of each answer.
const { randomUUID } = require('crypto');
const { driver, process: gremlin } = require('gremlin');
const { SubgraphStrategy } = require('gremlin/lib/process/traversal-strategy');

const { P, TextP, t, statics: __ } = gremlin;
const [url, mimeType] = process.argv.slice(2);
const one = async (traversal) => (await traversal.next()).value;
const failure = (promise) => promise.then(() => 'no error', (error) => error.message);

async function main() {
  const connection = new driver.DriverRemoteConnection(url, { mimeType });
  const client = new driver.Client(url, { mimeType, traversalSource: 'g' });
  const session = new driver.Client(url, { mimeType, traversalSource: 'g', session: randomUUID() });
  const g = gremlin.AnonymousTraversalSource.traversal().withRemote(connection);
  const marko = await one(g.V(1));
  const knows = await one(g.E(7));
  const people = g.withStrategies(new SubgraphStrategy({ vertices: __.hasLabel('person') }));
  await session.submit('x = g.V().count().next()');
  console.log(JSON.stringify({
    count: await one(g.V().count()),
    filter: await g.V().has('age', P.between(27, 33)).has('name', TextP.containing('o'))
      .values('name').order().toList(),
    vertex: [marko.id, marko.label],
    properties: Object.keys(marko.properties || {}).length,
    edge: [knows.outV.id, knows.label, knows.inV.id],
    vertexAsArgument: await g.V(marko).out('created').values('name').toList(),
    valueMap: Object.fromEntries(await one(g.V(1).valueMap('name', 'age'))),
    elementMap: (await one(g.E(7).elementMap())).get(t.label),
    path: (await one(g.V(1).out('knows').out().has('name', 'ripple').path().by('name'))).objects,
    groupCount: Object.fromEntries(await one(g.V().groupCount().by(t.label))),
    bulked: (await g.V().both().both().toList()).length,
    batches: (await g.V().repeat(__.both()).times(6).path().toList()).length,
    nothing: await g.V().has('name', 'nobody').toList(),
    iterate: await failure(g.V().iterate()),
    options: await one(g.with_('evaluationTimeout', 5000).V().count()),
    strategy: await one(people.V().count()),
    date: (await one(g.inject(new Date('2020-01-02T03:04:05Z')))).toISOString().slice(0, 19),
    text: await one(g.inject('naïve ☃ 😀')),
    script: (await client.submit("g.V(x).values('name')", { x: 2 })).toArray(),
    error: (await failure(client.submit("g.V().fail('on purpose')"))).includes('on purpose'),
    session: (await session.submit('x + 1')).first(),
  }));
  await Promise.all([connection.close(), client.close(), session.close()]);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
