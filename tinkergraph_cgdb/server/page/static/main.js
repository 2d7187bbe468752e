// Ties the parts of the page together: runs queries, and shows one view at a time.

import { hideDetails } from './details.js';
import { byId, html, note } from './dom.js';
import { Editor } from './editor.js';
import { Explorer, textKeys } from './explorer.js';
import { profileTable, resultTable, storageReport } from './reports.js';
import { Schema } from './schema.js';
import { Graph } from './server.js';
import { counted, quoted, size } from './text.js';

const SEARCHED_KEYS = 16;
const tabs = new Map([...byId('tabs').children].map((tab) => [tab.dataset.view, tab]));
const editor = new Editor(run);
const schema = new Schema(run);
const explorer = new Explorer({ colourOf: (label) => schema.colourOf(label), attempt, say });

let graph;
let answered = null; // the script whose results are shown, and those results
let running = new AbortController();

function say(text) {
  byId('status').textContent = text;
}

async function attempt(work) {
  byId('error').hidden = true;
  try {
    await work();
  } catch (error) {
    if (error.name === 'AbortError') return;
    byId('error').textContent = error.message;
    byId('error').hidden = false;
    say('');
  }
}

/** Work that the Stop button ends, as does the next such work. */
function stoppable(work) {
  running.abort();
  const mine = (running = new AbortController());
  const showBusy = (isBusy) => ([byId('run').hidden, byId('stop').hidden] = [isBusy, !isBusy]);
  showBusy(true);
  return attempt(() => work(mine.signal)).finally(() => running === mine && showBusy(false));
}

function open(view) {
  hideDetails();
  for (const [name, tab] of tabs) {
    tab.setAttribute('aria-selected', name === view);
    tab.tabIndex = name === view ? 0 : -1;
    byId(name).hidden = name !== view;
  }
  schema.diagram.choose(null);
  explorer.diagram.choose(null);
  if (view === 'profile' && !answered.view.profile) stoppable(profile);
}

function run(script, shownAs = script) {
  if (script === shownAs) editor.accept(script);
  return stoppable(async (signal) => {
    say('Running…');
    const started = performance.now();
    const view = await graph.ask(script, { signal }).catch((error) => {
      if (script === shownAs) editor.pointAt(error.message);
      throw error;
    });
    const milliseconds = Math.round(performance.now() - started);
    say([
      view.more ? `The first ${counted(view.columns[0]?.cells.length ?? 0, 'row')}` : counted(view.count, 'result'),
      script !== shownAs && shownAs,
      view.partial && `${counted(view.vertices.length, 'vertex', 'vertices')} drawn`,
      `${milliseconds} ms`,
    ].filter(Boolean).join(' · '));
    if (view.wrote) await describe(graph.facts.alias);
    showResults(script, view);
    await explorer.complete(signal);
  });
}

function showResults(script, view) {
  const wantsTable = !byId('table').hidden && !tabs.get('drawing').disabled;
  answered = { script, view };
  byId('table').replaceChildren(resultTable(view));
  byId('table').scrollTo(0, 0);
  byId('profile').replaceChildren(view.profile ? profileTable(view.profile) : '');
  byId('downloads').hidden = view.wrote;
  tabs.get('table').disabled = false;
  tabs.get('profile').disabled = view.wrote;
  tabs.get('drawing').disabled = !view.vertices.length;
  open(view.profile ? 'profile' : view.vertices.length && !wantsTable ? 'drawing' : 'table');
  explorer.show(graph, view);
}

async function profile(signal) {
  const { script, view } = answered;
  const traversal = script.replace(/(\.(toList|toSet|next|iterate|explain)\(\))?[;\s]*$/, '');
  byId('profile').replaceChildren(note('Running the whole query, to time its steps…'));
  try {
    view.profile = (await graph.ask(`${traversal}\n.profile()`, { signal, again: 1 })).profile;
  } finally {
    if (answered?.view === view) {
      byId('profile').replaceChildren(view.profile ? profileTable(view.profile) : note('There is no profile.'));
    }
  }
}

async function download(format, signal) {
  const href = URL.createObjectURL(await graph.ask(answered.script, { signal, format, again: 1 }));
  html('a', { href, download: `results.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** By id or by a whole value, which the indexes answer; failing that, by a part of a value in any case. */
function search(text) {
  const ranked = graph.facts.vertex_labels.flatMap((label) => textKeys(label).map((key, rank) => ({ key, rank })));
  const keys = [...new Set(ranked.sort((a, b) => a.rank - b.rank).map(({ key }) => key))].slice(0, SEARCHED_KEYS);
  const having = (test) => keys.map((key) => `V().has(${quoted(key)}, ${test})`);
  const pattern = quoted(`(?i)${text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}`);
  const tries = [[`V(${quoted(text)})`, ...having(quoted(text))], having(`regex(${pattern})`)]
    .filter((branches) => branches.length)
    .map((branches) => `union(${branches.join(', ')}).dedup().limit(25)`);
  return run(`g.inject(0).coalesce(${tries.join(', ')})`, `search for “${text}”`);
}

async function describe(alias) {
  graph = await Graph.open(alias);
  const { facts } = graph;
  byId('totals').textContent =
    [counted(facts.vertices, 'vertex', 'vertices'), counted(facts.edges, 'edge'), size(facts.bytes)].join(' · ');
  byId('alias').replaceChildren(...facts.aliases.map((name) => html('option', {}, name)));
  byId('alias').value = facts.alias;
  byId('alias').hidden = facts.aliases.length < 2;
  byId('storage').replaceChildren(storageReport(facts));
  schema.show(facts);
}

function start(alias) {
  answered = null;
  for (const view of ['drawing', 'table', 'profile']) tabs.get(view).disabled = true;
  byId('downloads').hidden = true;
  say('');
  open('schema');
  return stoppable(() => describe(alias));
}

function stop() {
  if (byId('stop').hidden) return;
  running.abort();
  say('Stopped');
}

for (const [view, tab] of tabs) tab.addEventListener('click', () => open(view));
byId('tabs').addEventListener('keydown', (event) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!step) return;
  const enabled = [...tabs.values()].filter((tab) => !tab.disabled);
  const next = enabled.at((enabled.indexOf(event.target) + step) % enabled.length);
  next.focus();
  next.click();
});
for (const button of byId('downloads').children) {
  button.addEventListener('click', () => stoppable((signal) => download(button.dataset.format, signal)));
}
byId('search').addEventListener('submit', (event) => {
  event.preventDefault();
  const text = byId('search-text').value.trim();
  if (text) search(text);
});
byId('alias').addEventListener('change', () => start(byId('alias').value));
byId('stop').addEventListener('click', stop);
addEventListener('keydown', (event) => {
  if (event.key !== 'Escape') return;
  stop();
  schema.diagram.choose(null);
  explorer.diagram.choose(null);
});
start();
