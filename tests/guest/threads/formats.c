// printf's conversions, each call in one write.
#include "../check.h"

int ends[2];

#define PRINTS(expected, ...)                                                                      \
  do {                                                                                             \
    char got[80] = {0};                                                                            \
    printf(ends[1], __VA_ARGS__);                                                                  \
    CHECK(read(ends[0], got, sizeof got - 1) > 0 && strcmp(got, expected) == 0);                   \
  } while (0)

static void test(void) {
  CHECK(pipe(ends) == 0);
  PRINTS("0 -7 -2147483648 4294967295", "%d %d %d %u", 0, -7, 1u << 31, -1);
  PRINTS("BEEF FFFFFFFF 1000", "%x %x %p", 0xbeef, -1, PAGE);
  PRINTS("a bc (null) % %q", "%c %s %s %% %q", 'a', "bc", 0);
  PRINTS("[   42][42   ][-0042][  -42][ ab]", "[%5d][%-5d][%05d][%5d][%3s]", 42, 42, -42, -42,
         "ab");
  PRINTS("-9223372036854775808 5", "%lld %ld", 1ull << 63, 5l);
  PRINTS("18446744073709551615 123456789ABCDEF", "%llu %llx", -1ll, 0x123456789abcdefll);
  PRINTS("100%", "100%");
}
