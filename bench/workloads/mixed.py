"""Calls, classes, dictionaries, generators, strings and exceptions, in about equal parts."""

from __future__ import annotations


def fibonacci(n: int) -> int:
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)


class Vector:
    def __init__(self, x: float, y: float) -> None:
        self.x = x
        self.y = y

    def __add__(self, other: Vector) -> Vector:
        return Vector(self.x + other.x, self.y + other.y)


def walk(steps: int) -> float:
    position = Vector(0, 0)
    for step in range(steps):
        position += Vector(step % 7 - 3, 0.5)
    return position.x * position.y


def primes(limit: int) -> list[int]:
    composite = [False] * limit
    for n in range(2, limit):
        if not composite[n]:
            for multiple in range(n * n, limit, n):
                composite[multiple] = True
    return [n for n in range(2, limit) if not composite[n]]


def tally(values: list[int]) -> int:
    counts: dict[str, int] = {}
    for line in "\n".join(f"key{value % 5003:x} = {value}" for value in values).splitlines():
        key, number = line.split(" = ")
        try:
            counts[key] += int(number)
        except KeyError:
            counts[key] = 0
    return sum(len(key) * count for key, count in sorted(counts.items(), key=lambda pair: pair[1]))


print(fibonacci(26), walk(50_000), tally(primes(250_000)))
