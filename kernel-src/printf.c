// cprintf and panic.
#include "printf.h"
#include "dev/console.h"
#include "memlayout.h"
#include "spinlock.h"

#define BACKTRACE_DEPTH 10

volatile uint panicked;

static void put_text(const char *text) {
  while (*text)
    consputc(*text++);
}

static void printint(uint value, uint base) {
  if (value >= base)
    printint(value / base, base);
  consputc("0123456789abcdef"[value % base]);
}

void cprintf(const char *format, ...) {
  __builtin_va_list args;
  __builtin_va_start(args, format);
  console_lock_output();
  for (const char *at = format; *at; at++) {
    if (*at != '%' || !at[1]) {
      consputc(*at);
    } else if (*++at == 's') {
      put_text(__builtin_va_arg(args, const char *));
    } else if (*at == 'x') {
      printint(__builtin_va_arg(args, uint), 16);
    } else if (*at == 'd') {
      int value = __builtin_va_arg(args, int);
      if (value < 0)
        consputc('-');
      printint(value < 0 ? -(uint)value : (uint)value, 10);
    } else {
      consputc(*at);
    }
  }
  console_unlock_output();
  __builtin_va_end(args);
}

// Takes no lock: the bug may be that one is stuck.
void panic(const char *message) {
  cli();
  if (xchg(&panicked, 1))
    cpu_stop();
  put_text("lapicid ");
  printint(mycpu()->apicid, 10);
  put_text(": panic: ");
  put_text(message);
  put_text("\n");

  // Each frame starts with the caller's %ebp and the return address.
  uint *frame = __builtin_frame_address(0);
  for (int depth = 0; depth < BACKTRACE_DEPTH && V2P(frame) <= PHYSTOP - 8; depth++) {
    put_text(" ");
    printint(frame[1], 16);
    frame = (uint *)frame[0];
  }
  put_text("\n");
  cpu_stop();
}
