// 25 rows of 80 cells in memory, each a character and a colour.
#include "dev/cga.h"
#include "memlayout.h"
#include "string.h"
#include "x86.h"

#define COLUMNS 80
#define CELLS (25 * COLUMNS)
#define TAB_WIDTH 8 // divides COLUMNS
#define SCREEN ((ushort *)P2V(0xb8000))
#define GREY_ON_BLACK 0x0700

#define SELECT 0x3d4
#define VALUE 0x3d5
#define CURSOR_HIGH 14
#define CURSOR_LOW 15

static uint cursor;

static void blank_from(uint cell) {
  for (; cell < CELLS; cell++)
    SCREEN[cell] = GREY_ON_BLACK | ' ';
}

void cga_init(void) { blank_from(0); }

void cgaputc(char c) {
  if (c == '\n')
    cursor += COLUMNS - cursor % COLUMNS;
  else if (c == '\r')
    cursor -= cursor % COLUMNS;
  else if (c == '\b')
    cursor -= cursor > 0;
  else if (c == '\t')
    cursor += TAB_WIDTH - cursor % TAB_WIDTH;
  else if ((uchar)c >= ' ') // the other control characters show nothing, as on a terminal
    SCREEN[cursor++] = GREY_ON_BLACK | (uchar)c;

  if (cursor >= CELLS) {
    cursor -= COLUMNS;
    memcpy(SCREEN, SCREEN + COLUMNS, cursor * sizeof *SCREEN);
    blank_from(cursor);
  }
}

void cga_show_cursor(void) {
  outb(SELECT, CURSOR_HIGH);
  outb(VALUE, cursor >> 8);
  outb(SELECT, CURSOR_LOW);
  outb(VALUE, cursor);
}
