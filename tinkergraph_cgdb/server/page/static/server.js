// The calls to the server; see endpoints.py.

async function call(path, parameters, options) {
  // Not location.href, which may hold a password, and fetch() refuses those.
  const url = new URL(`page/${path}?${new URLSearchParams(parameters)}`, location.origin + location.pathname);
  // Behind a proxy, this header is how the server knows that the call is from its own origin.
  const response = await fetch(url, { headers: { 'X-Cgdb-Page': '1' }, ...options }).catch((error) => {
    throw error.name === 'AbortError' ? error : new Error('The server does not answer. Is it still running?');
  });
  if (response.ok) return response;
  const { message } = await response.json().catch(() => ({}));
  throw new Error(message ?? `The server answered ${response.status} ${response.statusText}`);
}

/** One of the served graphs, with the facts that `cgdb info` gives. */
export class Graph {
  static async open(alias = '') {
    return new Graph(await (await call('facts', { graph: alias })).json());
  }

  constructor(facts) {
    this.facts = facts;
  }

  /** Aborting `signal` closes the connection, which ends the query. */
  async ask(gremlin, { signal, ...parameters } = {}) {
    const body = JSON.stringify({ gremlin });
    const response = await call('query', { graph: this.facts.alias, ...parameters }, { method: 'POST', body, signal });
    return parameters.format ? response.blob() : response.json();
  }
}
