/* Lets a host do without a C library, so that it runs on every target. It defines `run`, and a
 * failure's line is its exit status. */

static void run(void);

static void leave(long status) {
#if defined _WIN32
  void ExitProcess(unsigned);
  ExitProcess(status);
#elif defined __APPLE__
  void _exit(int);
  _exit(status);
#elif defined __x86_64__
  __asm__ volatile("syscall" : : "a"(231), "D"(status));
#elif defined __aarch64__
  __asm__ volatile("mov x0, %0; mov x8, 94; svc 0" : : "r"(status));
#elif defined __riscv
  __asm__ volatile("mv a0, %0; li a7, 94; ecall" : : "r"(status));
#elif defined __s390x__
  __asm__ volatile("lgr %%r2, %0; svc 248" : : "r"(status));
#endif
}

#define CHECK(condition) ((condition) ? (void)0 : leave(__LINE__))

#if defined _WIN32 || defined __APPLE__
int main(void) { return run(), 1; }
#elif defined __x86_64__
/* The kernel does not leave the stack as a caller would. */
__attribute__((force_align_arg_pointer)) void _start(void) { run(); }
#elif defined __s390x__
void start(void) { run(); }
__asm__(".globl _start; _start: aghi %r15, -160; jg start");
#else
void _start(void) { run(); }
#endif
