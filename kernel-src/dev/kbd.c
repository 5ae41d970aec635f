// Scan codes (set 1) to ASCII, for a US layout. Keys with no character are ignored.
#include "dev/kbd.h"
#include "dev/apic.h"
#include "traps.h"
#include "x86.h"

#define DATA 0x60
#define STATUS 0x64
#define HAS_INPUT 0x01
#define RELEASED 0x80 // added to a key's code when it comes up

enum key { CONTROL = 0x1d, LEFT_SHIFT = 0x2a, RIGHT_SHIFT = 0x36, CAPS_LOCK = 0x3a };

// By scan code, a row of the keyboard to a string.
static const char plain[] = "\0\033" "1234567890-=\b" "\tqwertyuiop[]\n" "\0asdfghjkl;'`"
                            "\0\\zxcvbnm,./\0" "*\0 ";
static const char shifted[] = "\0\033" "!@#$%^&*()_+\b" "\tQWERTYUIOP{}\n" "\0ASDFGHJKL:\"~"
                              "\0|ZXCVBNM<>?\0" "*\0 ";

static int shift, control, caps_lock;

void kbd_init(void) { ioapic_enable(IRQ_KBD); }

// The character that this event types, or 0.
static int translate(uint key, int pressed) {
  if (key == LEFT_SHIFT || key == RIGHT_SHIFT)
    shift = pressed;
  else if (key == CONTROL)
    control = pressed;
  else if (key == CAPS_LOCK)
    caps_lock ^= pressed;
  if (!pressed || key >= sizeof plain)
    return 0;

  int is_letter = plain[key] >= 'a' && plain[key] <= 'z';
  if (is_letter && control)
    return plain[key] - 'a' + 1;
  return shift != (is_letter && caps_lock) ? shifted[key] : plain[key];
}

int kbd_getc(void) {
  while (inb(STATUS) & HAS_INPUT) {
    uint code = inb(DATA);
    int c = translate(code & ~RELEASED, !(code & RELEASED));
    if (c)
      return c;
  }
  return -1;
}
