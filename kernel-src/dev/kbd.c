// Scan codes (set 1) to ASCII, for a US layout. Keys with no character are ignored.
#include "dev/kbd.h"
#include "dev/apic.h"
#include "traps.h"
#include "x86.h"

#define DATA 0x60
#define STATUS 0x64
#define HAS_INPUT 0x01
#define RELEASED 0x80 // added to a key's code when it comes up
#define PREFIX 0xe0   // comes first for the newer keys, which reuse the codes of older ones
#define NEWER 0x80    // what tells them apart in enum key

enum key {
  LEFT_CONTROL = 0x1d,
  LEFT_SHIFT = 0x2a,
  RIGHT_SHIFT = 0x36,
  CAPS_LOCK = 0x3a,
  KEYPAD_FIRST = 0x47,
  KEYPAD_ENTER = NEWER | 0x1c,
  RIGHT_CONTROL = NEWER | 0x1d,
  KEYPAD_SLASH = NEWER | 0x35,
};

// By scan code, a row of the keyboard to a string.
static const char plain[] = "\0\033" "1234567890-=\b" "\tqwertyuiop[]\n" "\0asdfghjkl;'`"
                            "\0\\zxcvbnm,./\0" "*\0 ";
static const char shifted[] = "\0\033" "!@#$%^&*()_+\b" "\tQWERTYUIOP{}\n" "\0ASDFGHJKL:\"~"
                              "\0|ZXCVBNM<>?\0" "*\0 ";
static const char keypad[] = "789-456+1230.";

static char down[2 * NEWER]; // by key
static int caps_lock, after_prefix;

void kbd_init(void) { ioapicenable(IRQ_KBD); }

// The character that this key types now, or 0.
static int character(uint key) {
  if (key == KEYPAD_ENTER)
    return '\n';
  if (key == KEYPAD_SLASH)
    return '/';
  if (key >= KEYPAD_FIRST && key < KEYPAD_FIRST + sizeof keypad)
    return keypad[key - KEYPAD_FIRST];
  if (key >= sizeof plain)
    return 0;

  int is_letter = plain[key] >= 'a' && plain[key] <= 'z';
  if (is_letter && (down[LEFT_CONTROL] || down[RIGHT_CONTROL]))
    return plain[key] - 'a' + 1;
  int shift = down[LEFT_SHIFT] || down[RIGHT_SHIFT];
  return shift != (is_letter && caps_lock) ? shifted[key] : plain[key];
}

// Take in one byte from the keyboard. Returns the character that it types, or 0.
static int translate(uint code) {
  uint key = (code & ~RELEASED) | (after_prefix ? NEWER : 0);
  int pressed = !(code & RELEASED);
  after_prefix = code == PREFIX;
  if (key == CAPS_LOCK && pressed && !down[key]) // a key that is held repeats
    caps_lock = !caps_lock;
  down[key] = pressed;
  return pressed ? character(key) : 0;
}

int kbdgetc(void) {
  while (inb(STATUS) & HAS_INPUT) {
    int c = translate(inb(DATA));
    if (c)
      return c;
  }
  return -1;
}
