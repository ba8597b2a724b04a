// Calls, arrays, maps and strings.
fn fibonacci(n) { if n < 2 { n } else { fibonacci(n - 1) + fibonacci(n - 2) } }
print(fibonacci(22));

let composite = [];
composite.pad(60000, false);
let counts = #{};
for n in 2..60000 {
    if composite[n] { continue; }
    let multiple = n * n;
    while multiple < 60000 { composite[multiple] = true; multiple += n; }
    let key = `key${n % 211}`;
    counts[key] = (counts[key] ?? 0) + n;
}
print(counts.values().map(|count| count % 1000).reduce(|sum, count| sum + count, 0));
