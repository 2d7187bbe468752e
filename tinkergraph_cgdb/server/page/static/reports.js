// The views that are tables: results, a profile, and where the file's bytes go.

import { dot, faint, html, meter, note, table } from './dom.js';
import { colourAt, size, whole } from './text.js';

const MOST_SECTIONS = 200;
const text = (name) => ({ name });
const number = (name) => ({ name, numeric: true });

export function resultTable({ columns, count }) {
  if (!columns.length) return note(count ? 'The results are empty maps.' : 'No results.');
  const cell = ({ cells, numeric }, row) => (numeric ? cells[row] : html('div', {}, cells[row]));
  return table(columns, columns[0].cells.map((_, row) => columns.map((column) => cell(column, row))));
}

export function profileTable(steps) {
  const total = steps.reduce((sum, step) => sum + step.milliseconds, 0);
  const rows = (step, depth) => [
    [html('div', { class: 'step', '--depth': depth }, step.name), step.results, step.traversers,
      step.milliseconds.toFixed(2), meter(step.milliseconds / total)],
    ...step.nested.flatMap((child) => rows(child, depth + 1)),
  ];
  return table([text('Step'), number('Results'), number('Traversers'), number('ms'), text('Share of time')],
    steps.flatMap((step) => rows(step, 0)));
}

export function storageReport(facts) {
  const colours = Object.fromEntries(Object.keys(facts.parts).map((part, at) => [part, colourAt(at)]));
  const parts = Object.entries(facts.parts).filter(([, bytes]) => bytes).sort((a, b) => b[1] - a[1]);
  const columns = (labels, colour) => labels.flatMap((label) => label.keys.map((key) =>
    ({ name: `${label.name} · ${key.name}`, count: key.values, bytes: key.bytes, method: key.codec, colour })));
  const sections = [
    ...facts.edge_labels.map(({ name, count, bytes, layout }) =>
      ({ name: `${name} edges`, count, bytes, method: layout, colour: colours.adjacency })),
    ...columns(facts.vertex_labels, colours.vertex_properties),
    ...columns(facts.edge_labels, colours.edge_properties),
  ].sort((a, b) => b.bytes - a.bytes).slice(0, MOST_SECTIONS);
  const bits = (bytes, count) => (count ? ((8 * bytes) / count).toFixed(1) : '–');
  const figure = (value, name) => html('p', {}, html('strong', {}, value), faint(name));
  return html('div', {},
    html('div', { class: 'figures' },
      figure(size(facts.bytes), `in all, optimised for ${facts.optimize.replace('balanced', 'balance')}`),
      figure(bits(facts.bytes, facts.edges), 'bits an edge, with everything'),
      figure(bits(facts.parts.adjacency, facts.edges), 'bits an edge, for both directions'),
      facts.log?.changes ? figure(whole(facts.log.changes), 'changes not yet in the file') : null),
    html('div', { class: 'stack' }, parts.map(([part, bytes]) =>
      html('span', { '--weight': (1000 * bytes) / facts.bytes, '--colour': colours[part] }))),
    html('ul', { class: 'parts' }, parts.map(([part, bytes]) =>
      html('li', {}, dot(colours[part]), part.replaceAll('_', ' '), faint(size(bytes))))),
    table([text('Edges and properties'), number('Values'), number('Size'), text(''), number('Bits each'), text('Stored as')],
      sections.map(({ name, count, bytes, method, colour }) =>
        [name, whole(count), size(bytes), meter(bytes / sections[0].bytes, colour), bits(bytes, count), faint(method)])));
}
