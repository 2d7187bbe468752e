// Draws vertices and edges in SVG, for the schema and for results. Zooming spreads the vertices and
// keeps their size, so more captions find room.

import { html, svg } from './dom.js';
import { arrange, bounds } from './layout.js';
import { shortened } from './text.js';

const LONGEST_CAPTION = 26;
const ARROW_KEYS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/**
 * A vertex is `{caption, colour, radius, count?}` and an edge `{source, target, caption}`.
 * `onChoose` gets either, or null; `onOpen` gets a vertex.
 */
export class Diagram {
  #vertices = [];
  #edges = [];
  #chosen = null;
  #view = { x: 0, y: 0, scaleX: 1, scaleY: 1 };
  #wasMoved = false;
  #frame = 0;

  constructor(panel, { onChoose, onOpen, mostEdgeCaptions = 24, margin = 56 }) {
    Object.assign(this, { onChoose, onOpen, mostEdgeCaptions, margin });
    this.root = svg('svg', {
      tabindex: 0, role: 'group', 'aria-label': 'Diagram. Arrows pan, and + and - zoom',
      onwheel: (event) => this.#wheel(event),
      onpointerdown: (event) => this.#drag(event, null),
      onkeydown: (event) => this.#key(event),
    });
    const tool = (text, name, onclick) => html('button', { title: name, 'aria-label': name, onclick }, text);
    panel.append(this.root, html('div', { class: 'tools' },
      tool('−', 'Zoom out', () => this.#zoom(1 / 1.4)), tool('+', 'Zoom in', () => this.#zoom(1.4)),
      tool('Fit', 'Fit', () => this.fit())));
    new ResizeObserver(() => (this.#wasMoved || this.#chosen ? this.#keepInSight() : this.fit())).observe(panel);
  }

  show(vertices, edges) {
    const focused = this.#vertices.find((vertex) => vertex.shape === document.activeElement);
    [this.#vertices, this.#edges] = [vertices, edges];
    if (!vertices.includes(this.#chosen)) this.#chosen = null;
    arrange(vertices, edges, this.root.clientWidth / this.root.clientHeight || 1.6);
    numberParallel(vertices, edges);
    for (const vertex of vertices) this.#makeVertex(vertex);
    for (const edge of edges) this.#makeEdge(edge);
    const all = [...edges, ...vertices];
    this.root.classList.toggle('crowded', edges.length > 120);
    this.root.replaceChildren(...all.map((item) => item.shape), ...all.map((item) => item.text));
    focused?.shape.focus();
    this.fit();
  }

  choose(item) {
    this.#chosen = item;
    this.onChoose(item);
    this.draw();
  }

  fit() {
    const { clientWidth: width, clientHeight: height } = this.root;
    if (!width || !this.#vertices.length) return;
    const box = bounds(this.#vertices);
    const margin = Math.min(this.margin, width / 7, height / 7);
    const across = (width - 2.6 * margin) / box.width, down = (height - 2 * margin - 24) / box.height;
    const scaleX = Math.min(across, down * 1.7, 260), scaleY = Math.min(down, across * 1.7, 190);
    const x = width / 2 - (box.left + box.width / 2) * scaleX;
    const y = height / 2 - 14 - (box.top + box.height / 2) * scaleY;
    [this.#view, this.#wasMoved] = [{ x, y, scaleX, scaleY }, false];
    this.draw();
  }

  draw() {
    const view = this.#view, chosen = this.#chosen;
    const shrink = Math.min(1, Math.max(0.4, Math.min(view.scaleX, view.scaleY) / 75));
    for (const vertex of this.#vertices) {
      const radius = vertex.radius * (vertex.count ? Math.max(shrink, 0.8) : shrink);
      vertex.at = { x: view.x + vertex.x * view.scaleX, y: view.y + vertex.y * view.scaleY, radius };
      vertex.shape.setAttribute('transform', `translate(${vertex.at.x} ${vertex.at.y})`);
      vertex.shape.firstChild.setAttribute('r', radius);
      vertex.shape.classList.toggle('chosen', vertex === chosen);
    }
    for (const edge of this.#edges) {
      const [line, target, head] = edge.shape.children;
      edge.course = edge.source === edge.target ? loop(edge) : curve(edge);
      line.setAttribute('d', edge.course.path);
      target.setAttribute('d', edge.course.path);
      head.setAttribute('d', arrowhead(edge.course, 8 * Math.max(shrink, 0.7)));
      edge.isNear = [edge, edge.source, edge.target].includes(chosen);
      edge.shape.classList.toggle('near', edge.isNear);
    }
    this.#placeCaptions();
  }

  /** The most important go first, and one that would cover a vertex or another caption is left out. */
  #placeCaptions() {
    const taken = this.#vertices.map(({ at }) => ({ x: at.x, y: at.y, width: 1.6 * at.radius, height: 1.6 * at.radius }));
    const place = (item, spots, letterWidth) => {
      const text = shortened(item.caption, LONGEST_CAPTION), width = text.length * letterWidth + 6;
      const isFree = ({ x, y }) => !taken.some((box) =>
        Math.abs(box.x - x) < (box.width + width) / 2 && Math.abs(box.y - y) < (box.height + 13) / 2);
      const spot = spots.find(isFree) ?? (item === this.#chosen || item.count ? spots[0] : null);
      item.text.textContent = spot ? text : '';
      if (!spot) return;
      item.text.setAttribute('x', spot.x);
      item.text.setAttribute('y', spot.y + 4);
      taken.push({ ...spot, width, height: 13 });
    };
    const rank = (vertex) => (vertex === this.#chosen ? 1e9 : vertex.degree);
    for (const vertex of this.#vertices.toSorted((a, b) => rank(b) - rank(a))) {
      const { x, y, radius } = vertex.at;
      const aside = radius + 4 + shortened(vertex.caption, LONGEST_CAPTION).length * 3.6;
      place(vertex, [{ x, y: y + radius + 10 }, { x, y: y - radius - 10 }, { x: x + aside, y }, { x: x - aside, y }], 7.2);
    }
    const areFew = this.#edges.length <= this.mostEdgeCaptions;
    const nearAreFew = this.#edges.filter((edge) => edge.isNear).length <= 12;
    for (const edge of this.#edges) place(edge, areFew || (edge.isNear && nearAreFew) ? edge.course.spots : [], 5.8);
  }

  #makeVertex(vertex) {
    vertex.text = svg('text', { class: 'caption' });
    vertex.shape = svg('g', {
      class: 'vertex', tabindex: 0, role: 'button', 'aria-label': vertex.caption, '--colour': vertex.colour,
      onpointerdown: (event) => this.#drag(event, vertex),
      ondblclick: () => this.onOpen(vertex),
      onkeydown: (event) => {
        if (event.key !== 'Enter' && event.key !== ' ') return;
        event.preventDefault();
        if (vertex === this.#chosen) this.onOpen(vertex);
        else this.choose(vertex);
      },
    }, svg('circle'), vertex.count && svg('text', { class: 'count', y: 4 }, vertex.count), svg('title', {}, vertex.caption));
  }

  #makeEdge(edge) {
    edge.text = svg('text', { class: 'edge-caption' });
    edge.shape = svg('g', { class: 'edge', onpointerdown: (event) => this.#drag(event, edge) },
      ['line', 'target', 'head'].map((part) => svg('path', { class: part })), svg('title', {}, edge.caption));
  }

  /** Moves a vertex, or else the view. A press that goes nowhere is a click. */
  #drag(down, item) {
    if (down.button !== 0) return;
    down.stopPropagation();
    const released = new AbortController();
    const listen = (type, listener) => addEventListener(type, listener, { signal: released.signal });
    let last = down;
    listen('pointermove', (event) => {
      const dx = event.clientX - last.clientX, dy = event.clientY - last.clientY;
      if (last === down && Math.hypot(dx, dy) < 4) return;
      last = event;
      if (!item?.radius) return this.#pan(dx, dy);
      item.x += dx / this.#view.scaleX;
      item.y += dy / this.#view.scaleY;
      this.#drawSoon();
    });
    listen('pointercancel', () => released.abort());
    listen('pointerup', () => {
      released.abort();
      if (last === down && item !== this.#chosen) this.choose(item);
    });
  }

  #wheel(event) {
    event.preventDefault();
    const { left, top } = this.root.getBoundingClientRect();
    this.#zoom(Math.exp(-Math.max(-100, Math.min(100, event.deltaY)) / 400), event.clientX - left, event.clientY - top);
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROW_KEYS) this.#pan(...ARROW_KEYS[event.key].map((sign) => 50 * sign));
    else if (event.key === '+' || event.key === '=') this.#zoom(1.4);
    else if (event.key === '-') this.#zoom(1 / 1.4);
    else return;
    event.preventDefault();
  }

  #pan(dx, dy) {
    this.#view.x += dx;
    this.#view.y += dy;
    this.#drawSoon();
  }

  #zoom(factor, x = this.root.clientWidth / 2, y = this.root.clientHeight / 2) {
    const view = this.#view;
    view.scaleX *= factor;
    view.scaleY *= factor;
    this.#pan((view.x - x) * (factor - 1), (view.y - y) * (factor - 1));
  }

  /** The details open between the two clicks of a double click, so the picture holds still for a moment. */
  #keepInSight() {
    clearTimeout(this.settling);
    this.settling = setTimeout(() => this.#wasMoved || this.fit(), 500);
  }

  #drawSoon() {
    this.#wasMoved = true;
    cancelAnimationFrame(this.#frame);
    this.#frame = requestAnimationFrame(() => this.draw());
  }
}

/** Gives each edge its place among those that join the same two vertices, and each vertex its degree. */
function numberParallel(vertices, edges) {
  vertices.forEach((vertex, number) => Object.assign(vertex, { number, degree: 0 }));
  const bundles = new Map();
  for (const edge of edges) {
    const pair = [edge.source.number, edge.target.number].sort().join();
    if (!bundles.has(pair)) bundles.set(pair, []);
    edge.bundle = bundles.get(pair);
    edge.lane = edge.bundle.push(edge) - 1;
    edge.source.degree++;
    edge.target.degree++;
  }
}

function towards(from, to, distance) {
  const share = distance / (Math.hypot(to.x - from.x, to.y - from.y) || 1);
  return { x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share };
}

function curve({ source, target, bundle, lane }) {
  const a = source.at, b = target.at;
  const length = Math.hypot(b.x - a.x, b.y - a.y) || 1;
  const side = source.number < target.number ? 1 : -1;
  const spacing = Math.min((source.count ? 44 : 16) / length, 1.2 / bundle.length);
  const bend = side * (lane - (bundle.length - 1) / 2) * spacing;
  const control = { x: (a.x + b.x) / 2 - (b.y - a.y) * bend, y: (a.y + b.y) / 2 + (b.x - a.x) * bend };
  const start = towards(a, control, a.radius), end = towards(b, control, b.radius + 2);
  const along = (t) => ({
    x: (1 - t) ** 2 * start.x + 2 * t * (1 - t) * control.x + t ** 2 * end.x,
    y: (1 - t) ** 2 * start.y + 2 * t * (1 - t) * control.y + t ** 2 * end.y,
  });
  const path = `M${start.x} ${start.y}Q${control.x} ${control.y} ${end.x} ${end.y}`;
  return { path, end, control, spots: [0.5, 0.35, 0.65].map(along) };
}

function loop({ source: { at }, lane }) {
  const reach = at.radius * 1.6 + 30 + 26 * Math.min(lane, 8);
  const out = { x: at.x - reach * 0.75, y: at.y - reach }, control = { x: at.x + reach * 0.75, y: at.y - reach };
  const start = towards(at, out, at.radius), end = towards(at, control, at.radius + 2);
  const path = `M${start.x} ${start.y}C${out.x} ${out.y} ${control.x} ${control.y} ${end.x} ${end.y}`;
  return { path, end, control, spots: [{ x: at.x, y: 0.25 * start.y + 0.75 * out.y - 9 }] };
}

function arrowhead({ end, control }, length) {
  const back = towards(end, control, length);
  const dx = (back.y - end.y) * 0.4, dy = (end.x - back.x) * 0.4;
  return `M${end.x} ${end.y}L${back.x + dx} ${back.y + dy}L${back.x - dx} ${back.y - dy}Z`;
}
