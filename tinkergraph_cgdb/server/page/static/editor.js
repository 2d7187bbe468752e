// The query box and its history, which the browser keeps.

import { byId, choice } from './dom.js';

const KEPT = 50, STORED_AS = 'cgdb history';

export class Editor {
  #box = byId('script');
  #history = [];
  #recalled = -1;
  #draft = '';

  constructor(run) {
    this.run = run;
    try {
      this.#history = JSON.parse(localStorage.getItem(STORED_AS) ?? '[]').map(String);
    } catch { /* Storage is turned off, so the history lasts as long as the page. */ }
    this.#list();
    byId('query').addEventListener('submit', (event) => {
      event.preventDefault();
      run(this.#box.value.trim() ? this.#box.value : 'g.V().limit(25)');
    });
    byId('forget').addEventListener('click', () => this.#keep([]));
    this.#box.addEventListener('input', () => this.#grow());
    this.#box.addEventListener('keydown', (event) => this.#key(event));
    addEventListener('resize', () => this.#grow());
  }

  accept(script) {
    if (this.#box.value !== script) this.#set(script);
    this.#keep([script, ...this.#history.filter((earlier) => earlier !== script)].slice(0, KEPT));
  }

  /** Selects the word that a script's error names by line and column. */
  pointAt(message) {
    const [, line, column] = /^Line (\d+), column (\d+):/.exec(message) ?? [];
    const lines = this.#box.value.split('\n');
    if (!line || line > lines.length) return;
    const before = [...lines.slice(0, line - 1), [...lines[line - 1]].slice(0, column - 1).join('')].join('\n');
    const word = /^\w+|^./u.exec(this.#box.value.slice(before.length))?.[0] ?? '';
    this.#box.focus();
    this.#box.setSelectionRange(before.length, before.length + word.length);
  }

  #key(event) {
    if (event.shiftKey || event.isComposing) return;
    const { value, selectionStart: caret } = this.#box;
    const isOneRow = !value.includes('\n') && this.#box.clientHeight < 50;
    if (event.key === 'Enter') byId('query').requestSubmit();
    else if (event.key === 'ArrowUp' && (isOneRow || caret === 0)) this.#recall(1);
    else if (event.key === 'ArrowDown' && (isOneRow || caret === value.length)) this.#recall(-1);
    else return;
    event.preventDefault();
  }

  #recall(step) {
    if (this.#recalled < 0) this.#draft = this.#box.value;
    const earlier = this.#history.filter((script) => script !== this.#draft);
    this.#recalled = Math.max(-1, Math.min(earlier.length - 1, this.#recalled + step));
    this.#set(earlier[this.#recalled] ?? this.#draft);
  }

  #set(script) {
    this.#box.value = script;
    this.#grow();
  }

  #grow() {
    this.#box.style.height = 'auto';
    if (this.#box.value) this.#box.style.height = `${this.#box.scrollHeight + 2}px`;
  }

  #keep(history) {
    [this.#history, this.#recalled] = [history, -1];
    this.#list();
    try {
      localStorage.setItem(STORED_AS, JSON.stringify(history));
    } catch { /* As above, or it is full. */ }
  }

  /** A click recalls a query and does not run it, since it may write. */
  #list() {
    const recall = (script) => {
      this.#set(script);
      this.#box.focus();
    };
    byId('history').replaceChildren(...this.#history.map((script) => choice(() => recall(script), null, script, '')));
  }
}
