// Whatever a program does to the processor, it harms only itself.
#include "../check.h"
#include "../state.h"
#include "syscall.h"

enum { TRAP_FLAG = 0x100, DIRECTION_FLAG = 0x400, NESTED_FLAG = 0x4000, ALIGN_FLAG = 0x40000 };

void offend(uint how) {
  volatile int zero = 0;
  switch (how) {
  case 0:
    zero = 7 / zero;
    break;
  case 1:
    __asm__ volatile("ud2");
    break;
  case 2:
    __asm__ volatile("cli");
    break;
  case 3:
    __asm__ volatile("hlt");
    break;
  case 4:
    __asm__ volatile("inb $0x60, %%al" : : : "eax");
    break;
  case 5:
    __asm__ volatile("int $14"); // a page fault without its error code
    break;
  case 6:
    __asm__ volatile("int $32"); // the timer
    break;
  case 7:
    __asm__ volatile("movw %w0, %%ds" : : "r"(0x10)); // the kernel's data segment
    break;
  case 8:
    __asm__ volatile("movl %0, %%esp\n\tpushl %%eax" : : "r"(KERNEL_ADDRESS));
    break;
  case 9:
    ((void (*)(void))KERNEL_ADDRESS)();
    break;
  }
}

// A system call that copies memory, made with `flag` set.
void call_with(uint flag) {
  struct procinfo info = {0};
  uint words[] = {0, 0, (uint)&info}, number = SYS_procinfo;
  __asm__ volatile("pushfl\n\tpushfl\n\torl %2, (%%esp)\n\tpopfl\n\t"
                   "xchgl %%esp, %%ecx\n\tint $64\n\txchgl %%esp, %%ecx\n\tpopfl"
                   : "+a"(number)
                   : "c"(words), "d"(flag)
                   : "memory");
  CHECK(info.pid == 1 && strcmp(info.name, "init") == 0);
}

void call_without_segments(uint unused) {
  int number = SYS_getpid;
  __asm__ volatile("pushl %%ds\n\t"
                   "movw %w1, %%ds\n\tmovw %w1, %%es\n\tmovw %w1, %%fs\n\tmovw %w1, %%gs\n\t"
                   "int $64\n\tmovw (%%esp), %%es\n\tpopl %%ds"
                   : "+a"(number)
                   : "d"(0));
  CHECK(number == getpid());
}

void call_without_stack(uint esp) {
  int number = SYS_write;
  __asm__ volatile("xchgl %%esp, %%ecx\n\tint $64\n\txchgl %%esp, %%ecx" : "+a"(number) : "c"(esp));
  CHECK(number == -1);
}

static void test(void) {
  for (int how = 0; how < 10; how++)
    CHECK(is_fatal(offend, how));
  CHECK(is_fatal(poke, KERNEL_ADDRESS) && is_fatal(poke, 0xfee00300) && is_fatal(peek, -1));
  CHECK(is_fatal(call_with, TRAP_FLAG) && !is_fatal(call_with, DIRECTION_FLAG));
  CHECK(!is_fatal(call_with, NESTED_FLAG) && !is_fatal(call_with, ALIGN_FLAG));
  CHECK(!is_fatal(call_without_segments, 0));
  CHECK(!is_fatal(call_without_stack, KERNEL_ADDRESS) && !is_fatal(call_without_stack, -8));
  CHECK(raw_call(0, 0, 0, 0) == -1 && raw_call(-1, 0, 0, 0) == -1 && raw_call(999, 0, 0, 0) == -1);
}
