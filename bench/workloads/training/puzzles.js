// Queens, edit distances and accounts.

function queens(size, placed) {
  if (placed.length === size) return 1;
  let total = 0;
  for (let column = 0; column < size; column++) {
    const free = placed.every((other, row) => column !== other && Math.abs(column - other) !== placed.length - row);
    if (free) total += queens(size, [...placed, column]);
  }
  return total;
}

function distance(first, second) {
  const row = Int32Array.from({ length: second.length + 1 }, (_, j) => j);
  for (let i = 1; i <= first.length; i++) {
    for (let j = 1, before = row[0]++; j <= second.length; j++) {
      const best = Math.min(row[j] + 1, row[j - 1] + 1, before + (first[i - 1] !== second[j - 1]));
      before = row[j];
      row[j] = best;
    }
  }
  return row[second.length];
}

class Account {
  balance = 1;
  pay(amount) {
    this.balance = this.balance * 1.001 - amount;
  }
}
const accounts = new Map();
for (let i = 0; i < 10000; i++) accounts.set(`n${i}`, new Account());
for (let turn = 0; turn < 50000; turn++) accounts.get(`n${(turn * 7) % 10000}`).pay(turn % 5);
const text = JSON.stringify([...accounts].sort((a, b) => a[1].balance - b[1].balance));
[queens(8, []), distance(text.slice(0, 400), text.slice(900, 1300)), JSON.parse(text).length, text.match(/1\d*7/g).length].join();
