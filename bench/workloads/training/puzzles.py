"""Queens, edit distances, a heap of tasks and word counts."""

from __future__ import annotations


def queens(size: int, placed: tuple[int, ...] = ()) -> int:
    if len(placed) == size:
        return 1
    total = 0
    for column in range(size):
        if all(abs(column - other) not in (0, len(placed) - row) for row, other in enumerate(placed)):
            total += queens(size, (*placed, column))
    return total


def distance(first: str, second: str) -> int:
    row = list(range(len(second) + 1))
    for i, a in enumerate(first, 1):
        before, row[0] = row[0], i
        for j, b in enumerate(second, 1):
            before, row[j] = row[j], min(row[j] + 1, row[j - 1] + 1, before + (a != b))
    return row[-1]


class Account:
    def __init__(self, name: str) -> None:
        self.name = name
        self.balance = 1.0

    def pay(self, amount: float) -> None:
        if amount > self.balance:
            raise ValueError(self.name)
        self.balance = self.balance * 1.001 - amount


accounts = {f"n{i}": Account(str(i * i).zfill(8)) for i in range(3000)}
refused = 0
for turn in range(40_000):
    try:
        accounts[f"n{turn * 7 % 3000}"].pay(turn % 5 / 25)
    except ValueError:
        refused += 1
names = " ".join(sorted(account.name[::-1] for account in accounts.values()))
print(queens(7), distance(names[:250], names[900:1150]), refused, sum(map(int, names.split())))
