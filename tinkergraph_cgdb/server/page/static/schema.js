// The labels: as a diagram with counts, and as lists that start a query.

import { hideDetails, pairs, showDetails } from './details.js';
import { Diagram } from './diagram.js';
import { byId, choice, dot, faint, html, note } from './dom.js';
import { brief, colourAt, counted, quoted, shownAs, whole } from './text.js';

const MOST_DRAWN = 40, MOST_CONNECTIONS = 150, MOST_LISTED = 200;

const largestFirst = (items) => items.toSorted((a, b) => b.count - a.count);
const sampleOf = (step, label) => `g.${step}().hasLabel(${quoted(label)}).limit(25)`;

export class Schema {
  #colours = new Map();
  #empty = note('This graph is empty.');

  constructor(run) {
    this.run = run;
    this.diagram = new Diagram(byId('schema'), {
      onChoose: (item) => (item ? this.#describe(item) : hideDetails()),
      onOpen: (vertex) => run(vertex.sample),
      mostEdgeCaptions: 60,
      margin: 96,
    });
    byId('schema').append(this.#empty);
  }

  colourOf(label) {
    if (!this.#colours.has(label)) this.#colours.set(label, colourAt(this.#colours.size));
    return this.#colours.get(label);
  }

  show(facts) {
    if (facts.alias !== this.alias) this.#colours.clear();
    this.alias = facts.alias;
    const vertexLabels = largestFirst(facts.vertex_labels);
    const list = (id, step, labels, mark) => byId(id).replaceChildren(...labels.slice(0, MOST_LISTED).map(
      ({ name, count }) => choice(() => this.run(sampleOf(step, name)), mark(name), name, whole(count))));
    const members = largestFirst(facts.vertices_by_member.map(([name, count]) => ({ name, count })));
    list('vertex-labels', 'V', members, (name) => dot(this.colourOf(name)));
    // hasLabel() also finds the sets that hold a label, and those are drawn apart.
    const inSets = new Set(vertexLabels.flatMap((label) => (label.members.length > 1 ? label.members : [])));
    const having = (label) => label.members.map((name) => `.hasLabel(${quoted(name)})`).join('')
      + (label.members.every((name) => inSets.has(name)) ? `.where(label().is(${quoted(shownAs(label))}))` : '');
    list('edge-labels', 'E', largestFirst(facts.edge_labels), () => faint('→'));

    const vertices = new Map(vertexLabels.slice(0, MOST_DRAWN).map((label) => [label.name, {
      label, caption: label.name, colour: this.colourOf(shownAs(label)), count: brief(label.count),
      radius: 20 + (14 * Math.log1p(label.count)) / Math.log1p(vertexLabels[0].count || 1),
      sample: `g.V()${having(label)}.limit(25)`, total: counted(label.count, 'vertex', 'vertices'),
    }]));
    const edgeLabels = new Map(facts.edge_labels.map((label) => [label.name, label]));
    const edges = largestFirst(facts.connections)
      .filter((link) => vertices.has(link.out_label) && vertices.has(link.in_label))
      .slice(0, MOST_CONNECTIONS)
      .map((link) => ({
        label: edgeLabels.get(link.edge_label), caption: `${link.edge_label} · ${brief(link.count)}`,
        source: vertices.get(link.out_label), target: vertices.get(link.in_label),
        sample: `g.V()${having(vertices.get(link.out_label).label)}.outE(${quoted(link.edge_label)})`
          + `.where(inV()${having(vertices.get(link.in_label).label)}).limit(25)`,
        total: `${counted(link.count, 'edge')} from ${link.out_label} to ${link.in_label}`,
      }));
    const isCut = vertices.size < vertexLabels.length || edges.length < facts.connections.length;
    this.#empty.hidden = vertices.size > 0 && !isCut;
    this.#empty.textContent = isCut ? 'Only the largest labels are drawn.' : 'This graph is empty.';
    this.diagram.show([...vertices.values()], edges);
  }

  #describe({ label, colour, total, sample }) {
    showDetails({ title: label.name, colour, onClose: () => this.diagram.choose(null) },
      faint(total),
      html('h2', {}, label.keys.length ? 'Properties' : 'No properties'),
      pairs(label.keys.map((key) => [key.name, `${key.types.join(', ')} · ${whole(key.elements)}`])),
      html('button', { onclick: () => this.run(sample) }, 'Show some'));
  }
}
