#include <cstdio>
#include <memory>
#include <stdexcept>

#include "calc.h"

struct Fraction {
  int32_t over, under;
};

// Owns an instance, and turns its traps into exceptions.
class Calculator {
 public:
  Calculator() {
    calc *made = nullptr;
    check(calc_instance_new(nullptr, &made));
    instance.reset(made);
  }

  Fraction add(Fraction a, Fraction b) {
    Fraction sum{};
    check(calc_add(instance.get(), a.over, a.under, b.over, b.under, &sum.over, &sum.under));
    return sum;
  }

  int32_t sums() const { return calc_sums_get(instance.get()); }

 private:
  static void check(wasmweld_status status) {
    if (status != WASMWELD_OK) throw std::runtime_error(calc_status_message(status));
  }

  std::unique_ptr<calc, decltype(&calc_instance_free)> instance{nullptr, calc_instance_free};
};

// The module's import. The header has declared it extern "C".
wasmweld_status calc_import_host_trace(calc *, int32_t over, int32_t under) {
  std::printf("reducing %d/%d\n", over, under);
  return WASMWELD_OK;
}

static void show(Calculator &calculator, Fraction a, Fraction b) {
  try {
    auto [over, under] = calculator.add(a, b);
    std::printf("%d/%d + %d/%d = %d/%d\n", a.over, a.under, b.over, b.under, over, under);
  } catch (const std::runtime_error &error) {
    std::printf("%d/%d + %d/%d: %s\n", a.over, a.under, b.over, b.under, error.what());
  }
}

int main() {
  Calculator calculator;
  show(calculator, {1, 0}, {1, 0});
  show(calculator, {1, 6}, {1, 3});
  std::printf("sums: %d\n", calculator.sums());
}
