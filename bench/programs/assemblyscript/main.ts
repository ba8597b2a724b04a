// Counts and sorts the words of standard input, with AssemblyScript's strings, maps and collector.
const buffer = new ArrayBuffer(1 << 20);
let size = 0;
for (let count = 1; count > 0; size += count) count = process.stdin.read(buffer, size);
const lines = String.UTF8.decode(buffer.slice(0, size)).split("\n");

for (let round = 0; round < 4; round++) {
  const counts = new Map<string, i32>();
  for (let i = 0; i < lines.length; i++) {
    const words = lines[i].toLowerCase().replaceAll(",", "").trim().split(" ");
    for (let j = 0; j < words.length; j++) {
      counts.set(words[j], counts.has(words[j]) ? counts.get(words[j]) + 1 : 1);
    }
  }
  const sorted = counts.keys().sort();
  console.log(`${counts.size} words, ${sorted[sorted.length / (round + 2)]}`);
}
