// Calls, classes, maps, typed arrays, JSON, regular expressions and big integers.

let seed = 1;
const below = (bound) => (seed = (seed * 48271) % 2147483647) % bound;

const fibonacci = (n) => (n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2));

class Tree {
  constructor(key) {
    this.key = key;
    this.left = this.right = null;
  }
  insert(key) {
    const side = key < this.key ? "left" : "right";
    if (this[side]) this[side].insert(key);
    else this[side] = new Tree(key);
  }
  get height() {
    return 1 + Math.max(this.left?.height ?? 0, this.right?.height ?? 0);
  }
}

function trees() {
  const root = new Tree(500000);
  for (let i = 0; i < 30000; i++) root.insert(below(1000000));
  return root.height;
}

function editDistance(length) {
  const [a, b] = [0, 1].map(() => Uint8Array.from({ length }, () => below(4)));
  const row = Int32Array.from({ length: length + 1 }, (_, i) => i);
  for (let i = 0; i < length; i++) {
    let diagonal = row[0]++;
    for (let j = 0; j < length; j++) {
      const best = Math.min(row[j] + 1, row[j + 1] + 1, diagonal + (a[i] === b[j] ? 0 : 1));
      diagonal = row[j + 1];
      row[j + 1] = best;
    }
  }
  return row[length];
}

function documents() {
  const people = Array.from({ length: 12000 }, (_, id) => ({
    id,
    mail: `user${below(5000).toString(36)}@host${below(50)}.example`,
    scores: [below(100), below(100) / 8],
  }));
  const text = JSON.stringify(people);
  const hosts = new Map();
  for (const [, user, host] of text.matchAll(/(\w+)@([\w.]+)/g)) {
    hosts.set(host, (hosts.get(host) ?? 0) + user.length);
  }
  const sorted = JSON.parse(text).sort((a, b) => a.scores[0] - b.scores[0] || a.id - b.id);
  return `${text.length} ${hosts.get("host7.example")} ${sorted[6000].mail}`;
}

function factorial(n) {
  let product = 1n;
  for (let i = 2n; i <= n; i++) product *= i;
  return product.toString().length;
}

[fibonacci(29), trees(), editDistance(700), documents(), factorial(4000n)].join("\n");
