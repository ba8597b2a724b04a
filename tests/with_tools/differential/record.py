"""Runs modules under Wasmtime, and prints what each call gives.

A line of input is a file, and then the two arguments of each call to its export `run`. A line of
output is the answers for one module, as JSON.
"""

import importlib
import json
import sys
from typing import Any

# It is on the path only of the test that runs this.
wasmtime: Any = importlib.import_module("wasmtime")

FUEL = 1 << 32
# No function has this number, so `run` only reports the state.
ONLY_STATE = (-1, 0)


def new_engine() -> Any:
    config = wasmtime.Config()
    config.wasm_exceptions = True
    config.wasm_gc = True
    config.wasm_function_references = True
    config.wasm_wide_arithmetic = True
    config.wasm_custom_page_sizes = True
    config.wasm_relaxed_simd_deterministic = True
    # A fault in Cranelift's optimiser must not be on both sides.
    config.cranelift_opt_level = "none"
    config.parallel_compilation = False
    config.memory_init_cow = False
    config.consume_fuel = True
    return wasmtime.Engine(config)


def reason(error: Exception) -> str:
    """The last line of the message, which follows the backtrace."""
    return str(error).strip("\n\0").splitlines()[-1].strip()


def record(engine: Any, path: str, calls: list[tuple[int, int]]) -> dict[str, object]:
    module = wasmtime.Module.from_file(engine, path)
    store = wasmtime.Store(engine)
    store.set_fuel(FUEL)
    try:
        run = wasmtime.Instance(store, module, []).exports(store)["run"]
    except (wasmtime.Trap, wasmtime.WasmtimeError) as error:
        return {"trap": reason(error), "calls": [], "instructions": 0}

    def answer(call: tuple[int, int]) -> tuple[dict[str, object], int]:
        """Also gives the fuel that the call used."""
        store.set_fuel(FUEL)
        try:
            outcome = {"results": run(store, *call)}
        except (wasmtime.Trap, wasmtime.WasmtimeError) as error:
            outcome = {"trap": reason(error)}
        return {"arguments": call, **outcome}, FUEL - store.get_fuel()

    answers: list[object] = []
    instructions = 0
    for call in calls:
        (outcome, fuel), (state, digest_fuel) = answer(call), answer(ONLY_STATE)
        if "trap" in outcome:
            answers += [outcome, state]
            instructions += fuel
        else:
            answers.append(outcome)
            # Digesting the state is no part of the generated code.
            instructions += fuel - digest_fuel
    return {"calls": answers, "instructions": instructions}


def main() -> None:
    engine = new_engine()
    for line in sys.stdin:
        path, *words = line.split()
        numbers = [int(word) for word in words]
        print(json.dumps(record(engine, path, list(zip(numbers[::2], numbers[1::2])))))


main()
