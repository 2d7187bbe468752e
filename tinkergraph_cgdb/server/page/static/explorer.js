// The drawing of a result, which grows as its vertices are expanded.
// An element's `key` is its id as Gremlin text, made by the server, so no id passes through a number.

import { hideDetails, pairs, showDetails } from './details.js';
import { Diagram } from './diagram.js';
import { byId, choice, dot, faint, html } from './dom.js';
import { counted, quoted, shownAs, whole } from './text.js';

const PAGE = 25, MOST_VERTICES = 600, MOST_GROUPS = 60, MOST_LEGENDS = 12;
const LIKELY_CAPTIONS = ['name', 'title', 'code', 'caption', 'label', 'firstname', 'username'];

/** Those of a label's keys that hold text, the likeliest names first. */
export function textKeys(label) {
  const rank = ({ name }) => {
    const known = LIKELY_CAPTIONS.indexOf(name.toLowerCase());
    return known >= 0 ? known : LIKELY_CAPTIONS.length + !/name|title/i.test(name);
  };
  return label.keys.filter((key) => key.types.includes('String')).sort((a, b) => rank(a) - rank(b)).map((key) => key.name);
}

export class Explorer {
  #vertices = new Map();
  #edges = new Map();
  #captionKeys = new Map(); // by label; null stands for the id
  #legend = html('div', { class: 'legend' });
  #described = null;

  /** `attempt(work)` shows what goes wrong in it, and `say(text)` sets the status line. */
  constructor({ colourOf, attempt, say }) {
    Object.assign(this, { colourOf, attempt, say });
    this.diagram = new Diagram(byId('drawing'), {
      onChoose: (item) => attempt(() => this.#describe(item)),
      onOpen: (vertex) => attempt(() => this.#expand(vertex)),
    });
    byId('drawing').append(this.#legend);
  }

  show(graph, view) {
    this.graph = graph;
    [this.#vertices, this.#edges, this.#described] = [new Map(), new Map(), null];
    this.#add(view);
  }

  /** Fetches what a result lacks: the properties of its edges' ends, or the edges among its vertices. */
  async complete(signal) {
    const vertices = this.#vertices;
    const bare = [...vertices.values()].filter((vertex) => !vertex.properties);
    const keys = (some) => some.map((vertex) => vertex.key).join();
    const views = (await Promise.all([
      bare.length && this.graph.ask(`g.V(${keys(bare)})`, { signal }),
      !this.#edges.size && vertices.size > 1 && this.#edgesAmong(keys([...vertices.values()]), vertices.size, signal),
    ])).filter(Boolean);
    if (!views.length || vertices !== this.#vertices) return;
    for (const vertex of vertices.values()) vertex.x = undefined;
    this.#add({ vertices: views.flatMap((view) => view.vertices), edges: views.flatMap((view) => view.edges) });
  }

  /** Where they are too many, each vertex keeps a few, so that none looks cut off. */
  async #edgesAmong(keys, count, signal) {
    const among = `outE().where(inV().hasId(${keys}))`;
    const all = await this.graph.ask(`g.V(${keys}).${among}`, { signal });
    if (!all.more) return all;
    const each = Math.max(1, Math.floor(all.edges.length / count / 1.5));
    const some = await this.graph.ask(`g.V(${keys}).local(${among}.limit(${each}))`, { signal });
    this.say(`${byId('status').textContent} · at most ${counted(each, 'edge')} drawn from each`);
    return some;
  }

  #add({ vertices, edges }) {
    for (const vertex of vertices) {
      if (!this.#vertices.has(vertex.key)) this.#vertices.set(vertex.key, { ...vertex, expanded: new Map() });
      const known = this.#vertices.get(vertex.key);
      known.properties ??= vertex.properties;
      Object.assign(known, { colour: this.colourOf(known.label), caption: this.#captionOf(known), radius: 14 });
    }
    for (const edge of edges) {
      const source = this.#vertices.get(edge.from), target = this.#vertices.get(edge.to);
      this.#edges.set(edge.key, { ...edge, source, target, caption: edge.label });
    }
    this.diagram.show([...this.#vertices.values()], [...this.#edges.values()]);
    const labels = new Set([...this.#vertices.values()].map((vertex) => vertex.label));
    this.#legend.replaceChildren(...[...labels].slice(0, MOST_LEGENDS).map((label) => this.#legendOf(label)));
  }

  #schemaOf(label) {
    return this.graph.facts.vertex_labels.find((one) => shownAs(one) === label) ?? { keys: [] };
  }

  #captionKey(label) {
    return this.#captionKeys.has(label) ? this.#captionKeys.get(label) : textKeys(this.#schemaOf(label))[0] ?? null;
  }

  #captionOf({ label, properties, id }) {
    const key = this.#captionKey(label);
    return properties?.find(([name]) => name === key)?.[1] ?? id;
  }

  #legendOf(label) {
    const keys = [null, ...this.#schemaOf(label).keys.map((key) => key.name)];
    const onchange = () => {
      this.#captionKeys.set(label, keys[menu.selectedIndex]);
      for (const vertex of this.#vertices.values()) vertex.caption = this.#captionOf(vertex);
      this.diagram.draw();
    };
    const menu = html('select', { onchange, 'aria-label': `Caption of ${label}` }, keys.map((key) => html('option', {}, key ?? 'id')));
    menu.selectedIndex = Math.max(0, keys.indexOf(this.#captionKey(label)));
    return html('label', {}, dot(this.colourOf(label)), label, menu);
  }

  /** Adds the next page of a vertex's edges. `step` picks which. */
  async #expand(vertex, step = 'bothE()') {
    if (vertex.isExpanding) return;
    if (this.#vertices.size >= MOST_VERTICES) return this.say('The drawing is full. Start again from a query');
    const vertices = this.#vertices, start = vertex.expanded.get(step) ?? 0;
    const edges = `g.V(${vertex.key}).${step}`, page = `${edges}.range(${start}, ${start + PAGE})`;
    vertex.isExpanding = true;
    const [view, total] = await Promise.all([`${page}.union(identity(), bothV())`, `${edges}.count()`]
      .map((script) => this.graph.ask(script))).finally(() => (vertex.isExpanding = false));
    if (vertices !== this.#vertices) return;
    const count = Number(total.columns[0].cells[0]), shown = Math.min(count, start + PAGE);
    vertex.expanded.set(step, shown);
    this.#add(view);
    this.say(shown < count
      ? `${vertex.caption}: ${whole(shown)} of ${counted(count, 'edge')}. Expand again for more`
      : `${vertex.caption}: all of ${counted(count, 'edge')}`);
  }

  async #describe(item) {
    this.#described = item;
    if (!item) return hideDetails();
    const ends = item.source ? [['from', item.source.caption], ['to', item.target.caption]] : [];
    const groups = html('div');
    showDetails({ title: item.caption, colour: item.colour, onClose: () => this.diagram.choose(null) },
      pairs([['id', item.id], ['label', item.label], ...ends]), groups,
      html('h2', {}, item.properties?.length ? 'Properties' : 'No properties'), pairs(item.properties ?? []));
    if (item.source) return;
    const choices = await this.#edgeGroups(item);
    if (this.#described === item && choices.length) groups.append(html('h2', {}, 'Expand'), html('ul', {}, choices));
  }

  /** A button for each label and direction in which the vertex has edges. */
  async #edgeGroups(vertex) {
    const groups = new Map();
    const own = new Set(this.graph.facts.vertex_labels.filter((one) => shownAs(one) === vertex.label).map(({ name }) => name));
    for (const { out_label: from, edge_label: name, in_label: to } of this.graph.facts.connections) {
      if (own.has(from)) groups.set(`outE(${quoted(name)})`, { name, arrow: '→' });
      if (own.has(to)) groups.set(`inE(${quoted(name)})`, { name, arrow: '←' });
    }
    const steps = [...groups.keys()].slice(0, MOST_GROUPS);
    if (!steps.length) return [];
    const project = `project(${steps.map((_, at) => `'${at}'`)})${steps.map((step) => `.by(${step}.count())`).join('')}`;
    const { columns } = await this.graph.ask(`g.V(${vertex.key}).${project}`);
    return steps.flatMap((step, at) => {
      const count = Number(columns[1]?.cells[at]), { name, arrow } = groups.get(step);
      return count ? [choice(() => this.attempt(() => this.#expand(vertex, step)), faint(arrow), name, whole(count))] : [];
    });
  }
}
