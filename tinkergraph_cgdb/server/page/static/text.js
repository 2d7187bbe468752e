// Numbers, colours and Gremlin strings.

const PALETTE = ['#3b74e0', '#e07b28', '#1f9c7b', '#c9508f', '#8461d6', '#b8930f', '#1d9bb8', '#d6524a', '#6b9a2f', '#77839a'];

export const colourAt = (index) => PALETTE[index] ?? `hsl(${(index * 137.5) % 360} 50% 50%)`;
export const whole = (number) => number.toLocaleString('en');
export const brief = (number) => number.toLocaleString('en', { notation: 'compact' });
export const counted = (number, one, many = `${one}s`) => `${whole(number)} ${number === 1 ? one : many}`;
export const shortened = (text, most) => (text.length > most ? `${[...text].slice(0, most - 1).join('')}…` : text);

export function size(bytes) {
  const power = Math.min(Math.floor(Math.log10(bytes || 1) / 3), 4);
  return power ? `${(bytes / 1000 ** power).toPrecision(3).replace('1.00e+3', '1000')} ${' kMGT'[power]}B` : `${bytes} B`;
}

/** Text as a Gremlin string. */
export const quoted = (text) =>
  `'${text.replace(/['\\]/g, '\\$&').replace(/\p{Cc}/gu, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`)}'`;

/** What label() gives for one of the schema's vertex labels, which may be a set. */
export const shownAs = (label) => label.members.join('::');
