// The panel beside a diagram, which describes what was clicked.

import { byId, dot, html } from './dom.js';

export function hideDetails() {
  byId('details').hidden = true;
}

export function showDetails({ title, colour, onClose }, ...content) {
  const close = html('button', { class: 'quiet', 'aria-label': 'Close', onclick: onClose }, '×');
  const heading = html('h3', {}, colour && dot(colour), html('span', { class: 'name' }, title), close);
  byId('details').replaceChildren(heading, ...content);
  byId('details').hidden = false;
}

export const pairs = (entries) =>
  html('dl', {}, entries.map(([name, value]) => [html('dt', {}, name), html('dd', {}, value)]));
