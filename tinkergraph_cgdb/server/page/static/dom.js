// Builds elements. A string always becomes a text node, so nothing from a graph is read as markup.

export const byId = (id) => document.getElementById(id);

/** An attribute named `onclick` is a listener, and one named `--x` a CSS variable. */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith('on')) element.addEventListener(name.slice(2), value);
    else if (name.startsWith('--')) element.style.setProperty(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...children.flat(2).filter((child) => child || child === 0));
  return element;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

export const dot = (colour) => html('span', { class: 'dot', '--colour': colour });
export const faint = (text) => html('span', { class: 'faint' }, text);
export const note = (text) => html('p', { class: 'note' }, text);
export const meter = (share, colour = 'var(--accent)') =>
  html('div', { class: 'meter', '--share': `${100 * (share || 0)}%`, '--colour': colour });

/** A line of a list that does something when pressed. */
export const choice = (onclick, mark, name, remark) =>
  html('li', {}, html('button', { onclick, title: name }, mark, html('span', { class: 'name' }, name), faint(remark)));

/** `columns` are `{name, numeric}`, and `rows` arrays of text or elements. */
export function table(columns, rows) {
  const cell = (tag, content, at) => html(tag, columns[at].numeric ? { class: 'number' } : {}, content);
  return html('table', {},
    html('thead', {}, html('tr', {}, columns.map((column, at) => cell('th', column.name, at)))),
    html('tbody', {}, rows.map((row) => html('tr', {}, row.map((content, at) => cell('td', content, at))))));
}
