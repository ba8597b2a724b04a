// Namespaces, templates, inheritance, references, and a call that clang inlines even at -O0.
namespace bank {

struct Named {
  virtual int kind() const { return 1; }
  const char *name = "savings";
};

template <class Amount> struct Account : Named {
  Amount balance;
  Account *partner = this;
  int &fee;
  int (Account::*method)() const = &Account::kind;

  Account(Amount balance, int &fee) : balance(balance), fee(fee) {}

  [[gnu::always_inline]] Amount share(Amount ways) {
    return balance / ways; // share
  }

  Amount split(const Amount &ways) {
    balance -= fee;     // split
    return share(ways); // call
  }
};

} // namespace bank

extern "C" int run(int ways) {
  int fee = 3;
  bank::Account<int> account(63, fee);
  return account.split(ways);
}
