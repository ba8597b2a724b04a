/* A library keeps what Windows' convention says it must, and leaves its host's stack, exceptions and
 * threads alone. */

#include <stdio.h>
#include <windows.h>

#include "guest.h"

#define CHECK(condition) ((condition) ? (void)0 : (printf("line %d\n", __LINE__), exit(1)))

static int check_visit(guest *);

/* The functions that a debugger would show, by the unwind tables alone. */
static int frames_up_to(void *wanted) {
  CONTEXT context;
  RtlCaptureContext(&context);
  for (int count = 0; count < 100; count++) {
    DWORD64 base, frame;
    void *data;
    RUNTIME_FUNCTION *function = RtlLookupFunctionEntry(context.Rip, &base, NULL);
    CHECK(function);
    if (base + function->BeginAddress == (DWORD64)wanted) return count;
    RtlVirtualUnwind(UNW_FLAG_NHANDLER, base, context.Rip, function, &context, &data, &frame, NULL);
  }
  return 0;
}

static LONG exceptions;

static LONG WINAPI skip_instruction(EXCEPTION_POINTERS *exception) {
  InterlockedIncrement(&exceptions);
  exception->ContextRecord->Rip += 2;
  return EXCEPTION_CONTINUE_EXECUTION;
}

wasmweld_status guest_import_host_visit(guest *it) {
  /* A frame this large is probed against the stack's bounds. */
  volatile char large[200000] = {1};
  NT_TIB *thread = (NT_TIB *)NtCurrentTeb();
  CHECK(thread->StackLimit < (void *)large && (void *)large < thread->StackBase);
  CHECK(frames_up_to(check_visit) > 5);
  __asm__ volatile("ud2");
  return guest_load(it, -1) == WASMWELD_MEMORY_OUT_OF_BOUNDS ? WASMWELD_OK : 999;
}

__attribute__((noinline)) static int check_visit(guest *it) { return guest_visit(it) == WASMWELD_OK; }

/* Calls guest_load, and gives zero if the registers that System V does not keep have been kept. */
int changes_registers(guest *, int32_t);
__asm__("changes_registers: push %rsi; push %rdi; sub $200, %rsp; mov $7, %esi; mov $7, %edi\n"
        ".irp n, 6,7,8,9,10,11,12,13,14,15; movups %xmm\\n, 16*\\n-64(%rsp); movd %esi, %xmm\\n; .endr\n"
        "call guest_load; xor $7, %esi; xor $7, %edi; or %edi, %esi\n"
        ".irp n, 6,7,8,9,10,11,12,13,14,15; movd %xmm\\n, %eax; xor $7, %eax; or %eax, %esi\n"
        "movups 16*\\n-64(%rsp), %xmm\\n; .endr\n"
        "mov %esi, %eax; add $200, %rsp; pop %rdi; pop %rsi; ret");

static DWORD WINAPI use_an_instance(void *unused) {
  NT_TIB *thread = (NT_TIB *)NtCurrentTeb();
  void *base = thread->StackBase;
  guest *it;
  CHECK(guest_instance_new(NULL, &it) == WASMWELD_OK);
  for (int round = 0; round < 10; round++) {
    CHECK(!changes_registers(it, 0) && !changes_registers(it, -1) && check_visit(it));
    CHECK(thread->StackBase == base);
  }
  guest_instance_free(it);
  return 0;
}

int main(void) {
  HANDLE threads[4];
  AddVectoredExceptionHandler(0, skip_instruction);
  for (int index = 0; index < 4; index++) threads[index] = CreateThread(NULL, 0, use_an_instance, NULL, 0, NULL);
  WaitForMultipleObjects(4, threads, TRUE, INFINITE);
  CHECK(exceptions == 40);
  puts("done");
}
