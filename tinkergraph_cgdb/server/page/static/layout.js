// Places vertices so that distances on the page follow distances in the graph: stress, lowered by
// stochastic gradient descent (Zheng, Pawar and Goodman, 2018). One unit is the length of an edge.

const ROUNDS = 24;
const CLEARANCE = 0.42;

/** Seeded, so that the same results give the same picture. */
function randomNumbers(state = 1) {
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

/** Sets `x` and `y` on each vertex. Those that have them already keep their rough places. */
export function arrange(vertices, edges, aspect) {
  const random = randomNumbers();
  const index = new Map(vertices.map((vertex, at) => [vertex, at]));
  const neighbours = vertices.map(() => new Set());
  for (const { source, target } of edges) {
    if (source === target) continue;
    neighbours[index.get(source)].add(index.get(target));
    neighbours[index.get(target)].add(index.get(source));
  }
  const isFresh = vertices.every((vertex) => vertex.x === undefined);
  vertices.forEach((vertex, at) => {
    if (vertex.x !== undefined) return;
    const beside = [...neighbours[at]].map((other) => vertices[other]).find((other) => other.x !== undefined);
    vertex.x = (beside?.x ?? 0) + random() - 0.5;
    vertex.y = (beside?.y ?? 0) + random() - 0.5;
  });
  const parts = connectedParts(neighbours).map((members) => {
    const part = members.map((at) => vertices[at]);
    lowerStress(part, pairsOf(members, neighbours), random, isFresh);
    if (isFresh) layFlat(part, aspect);
    separate(part);
    return part;
  });
  pack(parts, aspect);
}

function hopsFrom(start, neighbours) {
  const hops = new Map([[start, 0]]);
  for (const [at, distance] of hops) {
    for (const next of neighbours[at]) if (!hops.has(next)) hops.set(next, distance + 1);
  }
  return hops;
}

function connectedParts(neighbours) {
  const unseen = new Set(neighbours.keys());
  const parts = [];
  for (const start of unseen) {
    parts.push([...hopsFrom(start, neighbours).keys()]);
    for (const member of parts.at(-1)) unseen.delete(member);
  }
  return parts.sort((a, b) => b.length - a.length);
}

/** Each pair with the distance that it should have. A dense part needs more room than its hops give it. */
function pairsOf(members, neighbours) {
  const pairs = members.flatMap((first, a) => {
    const hops = hopsFrom(first, neighbours);
    return members.slice(0, a).map((second, b) => [a, b, hops.get(second)]);
  });
  const mean = pairs.reduce((sum, pair) => sum + pair[2], 0) / pairs.length;
  const room = Math.max(1, (0.36 * Math.sqrt(members.length)) / mean);
  for (const pair of pairs) pair[2] *= room;
  return pairs;
}

function lowerStress(part, pairs, random, isFresh) {
  for (let at = pairs.length - 1; at > 0; at--) {
    const other = Math.floor(random() * (at + 1));
    [pairs[at], pairs[other]] = [pairs[other], pairs[at]];
  }
  const first = isFresh ? pairs.reduce((most, pair) => Math.max(most, pair[2]), 1) ** 2 : 0.5;
  for (let round = 0; round < ROUNDS; round++) {
    const step = first * (0.03 / first) ** (round / (ROUNDS - 1));
    for (const [a, b, distance] of pairs) pull(part[a], part[b], distance, Math.min(1, step / distance ** 2));
  }
}

function pull(a, b, distance, strength) {
  const dx = a.x - b.x || 1e-6, dy = a.y - b.y;
  const share = (strength / 2) * (1 - distance / Math.sqrt(dx * dx + dy * dy));
  a.x -= share * dx; a.y -= share * dy;
  b.x += share * dx; b.y += share * dy;
}

/** Turns a part so that its long side lies along the window's. */
function layFlat(part, aspect) {
  const mean = (value) => part.reduce((sum, vertex) => sum + value(vertex), 0) / part.length;
  const x = mean((v) => v.x), y = mean((v) => v.y);
  const tilt = Math.atan2(2 * mean((v) => (v.x - x) * (v.y - y)), mean((v) => (v.x - x) ** 2 - (v.y - y) ** 2)) / 2;
  const angle = aspect < 1 ? tilt + Math.PI / 2 : tilt;
  const cos = Math.cos(angle), sin = Math.sin(angle);
  for (const v of part) [v.x, v.y] = [v.x * cos + v.y * sin, v.y * cos - v.x * sin];
}

function separate(part) {
  for (let round = 0; round < 12; round++) {
    part.forEach((a, at) => {
      for (let other = 0; other < at; other++) {
        const b = part[other];
        if ((a.x - b.x) ** 2 + (a.y - b.y) ** 2 < CLEARANCE ** 2) pull(a, b, CLEARANCE, 1);
      }
    });
  }
}

export function bounds(vertices) {
  const xs = vertices.map((vertex) => vertex.x), ys = vertices.map((vertex) => vertex.y);
  const left = Math.min(...xs), top = Math.min(...ys);
  return { left, top, width: Math.max(...xs) - left, height: Math.max(...ys) - top };
}

/** Sets the parts side by side, in rows. */
function pack(parts, aspect, gap = 0.7) {
  const boxes = parts.map(bounds);
  const area = boxes.reduce((sum, box) => sum + (box.width + gap) * (box.height + gap), 0);
  const rowWidth = Math.max(Math.sqrt(area * aspect), ...boxes.map((box) => box.width));
  let x = 0, y = 0, rowHeight = 0;
  boxes.forEach((box, at) => {
    if (x > 0 && x + box.width > rowWidth) [x, y, rowHeight] = [0, y + rowHeight + gap, 0];
    for (const vertex of parts[at]) {
      vertex.x += x - box.left;
      vertex.y += y - box.top;
    }
    x += box.width + gap;
    rowHeight = Math.max(rowHeight, box.height);
  });
}
