// sbrk gives zeroed memory, takes it back, and refuses what is out of range.
#include "../check.h"
#include "../state.h"

#define TABLE (1024 * PAGE) // what one page table maps

void lose_everything(uint unused) { sbrk(-(int)sbrk(0)); }

static void test(void) {
  char *start = new_pages(0);
  CHECK(sbrk(1) == start && sbrk(0) == start + 1 && sbrk(-1) == start + 1);
  for (int round = 0; round < 2; round++) {
    CHECK(sbrk(TABLE + PAGE) == start);
    for (int at = 0; at <= TABLE; at += PAGE)
      CHECK(start[at]++ == 0);
    CHECK(sbrk(-TABLE - PAGE) == start + TABLE + PAGE && is_fatal(peek, (uint)start));
  }
  CHECK(sbrk(0x7fffffff) == (char *)-1 && sbrk(1 << 30) == (char *)-1);
  CHECK(sbrk(-(int)start - 1) == (char *)-1 && sbrk(0) == start && is_fatal(lose_everything, 0));

  // Freed neighbours merge, so one large block fits where the small ones were.
  char *blocks[20];
  for (int i = 0; i < 20; i++)
    CHECK((blocks[i] = malloc(1000)) && (uint)blocks[i] % 8 == 0);
  char *top = sbrk(0);
  for (int i = 0; i < 20; i++)
    free(blocks[i * 7 % 20]);
  CHECK(malloc(30000) && sbrk(0) == top && malloc(-1) == 0 && malloc(1 << 30) == 0);
}
