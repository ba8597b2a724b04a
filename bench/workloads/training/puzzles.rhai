// Queens, and accounts.
fn queens(size, placed) {
    if placed.len() == size { return 1; }
    let total = 0;
    for column in 0..size {
        let free = true;
        for (other, row) in placed {
            if column == other || abs(column - other) == placed.len() - row { free = false; break; }
        }
        if free { total += queens(size, placed + [column]); }
    }
    total
}
print(queens(7, []));
let accounts = #{};
for turn in 0..20000 { accounts["n" + turn * 7 % 301] = turn / 2; }
print(accounts.keys().filter(|name| name.len() > 3).len());
