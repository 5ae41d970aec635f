// Input is echoed and read a line at a time. Until Enter, a line can be edited:
//   Backspace  erase a character     Ctrl-U  erase the line
//   Ctrl-D     end of file           Ctrl-P  list the threads
#include "dev/console.h"
#include "dev/cga.h"
#include "dev/kbd.h"
#include "dev/uart.h"
#include "file.h"
#include "printf.h"
#include "procinfo.h"
#include "sched.h"
#include "sleeplock.h"
#include "uaccess.h"

#define CTRL(letter) ((letter) - 'A' + 1)
#define DELETE 0x7f
#define INPUT_SIZE 4096 // a power of two, so the counters may wrap
#define WRITE_STEP 256  // bytes sent with interrupts off

// Readers take from r to w, and sleep on r. From w to e is the line being edited.
struct {
  struct spinlock lock;
  uint r, w, e;
  char buf[INPUT_SIZE];
} input;

static struct spinlock output_lock = {.name = "console output"};
static struct sleeplock writing = SLEEPLOCK("console write");

void console_lock_output(void) {
  acquire(&output_lock);
  if (panicked)
    cpu_stop();
}

void console_unlock_output(void) {
  cga_show_cursor();
  release(&output_lock);
}

void consputc(char c) {
  uartputc(c);
  cgaputc(c);
}

void console_begin_write(void) { acquiresleep(&writing); }
void console_end_write(void) { releasesleep(&writing); }

static void show(const char *text, uint bytes) {
  console_lock_output();
  for (uint i = 0; i < bytes; i++)
    consputc(text[i]);
  console_unlock_output();
}

static int consolewrite(uint va, uint bytes) {
  static char text[WRITE_STEP]; // guarded by `writing`
  uint done = 0;
  console_begin_write();
  while (done < bytes && !myproc()->killed) {
    uint step = min(bytes - done, sizeof text);
    if (copyin(text, va + done, step) < 0)
      break;
    show(text, step);
    done += step;
  }
  console_end_write();
  return done == bytes ? (int)bytes : -1;
}

static void erase(uint characters) {
  for (; characters > 0 && input.e != input.w; characters--) {
    input.e--;
    show("\b \b", 3);
  }
}

static void append(char c) {
  input.buf[input.e++ % INPUT_SIZE] = c;
  if (c != CTRL('D'))
    show(&c, 1);
  if (c == '\n' || c == CTRL('D') || input.e - input.w == INPUT_SIZE) {
    input.w = input.e;
    wakeup(&input.r);
  }
}

// Take what the devices have. What does not fit waits there until a read makes room.
static void receive(void) {
  int c;
  while (input.e - input.r < INPUT_SIZE && ((c = uartgetc()) >= 0 || (c = kbdgetc()) >= 0)) {
    if (c == '\b' || c == DELETE)
      erase(1);
    else if (c == CTRL('U'))
      erase(INPUT_SIZE);
    else if (c == CTRL('P'))
      procdump();
    else if (c)
      append(c == '\r' ? '\n' : c);
  }
}

void consoleintr(void) {
  acquire(&input.lock);
  receive();
  release(&input.lock);
}

static int read_line(uint va, uint bytes) {
  // No interrupt announces bytes that were left in a device, for lack of room or during boot.
  if (input.r == input.w)
    receive();
  while (bytes > 0 && input.r == input.w)
    if (sleep_killable(&input.r, &input.lock) < 0)
      return -1;

  uint done = 0;
  for (char c = 0; done < bytes && input.r + done != input.w && c != '\n'; done++) {
    c = input.buf[(input.r + done) % INPUT_SIZE];
    if (c == CTRL('D')) {
      // After some text it stays, so that the next read is the one to return 0.
      input.r += done == 0;
      break;
    }
    if (copyout(va + done, &c, 1) < 0)
      return -1;
  }
  input.r += done;
  return done;
}

static int consoleread(uint va, uint bytes) {
  acquire(&input.lock);
  int result = read_line(va, bytes);
  release(&input.lock);
  return result;
}

void consoleinit(void) {
  input.lock.name = "console input";
  uartinit();
  kbd_init();
  cga_init();
  devsw[CONSOLE].read = consoleread;
  devsw[CONSOLE].write = consolewrite;
}
