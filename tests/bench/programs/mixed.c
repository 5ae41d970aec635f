// Short programs of many styles, for comparing compilers: `mixed NAME` runs one and prints its checksum.
#include "types.h"
#include "user.h"

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

static uint seed = 1;
static char text[50000];
// Not a constant, so that no compiler works a result out in advance.
int size = 200;

static uint
next(void)
{
  seed ^= seed << 13;
  seed ^= seed >> 17;
  seed ^= seed << 5;
  return seed;
}

static void
write_text(void)
{
  for(uint i = 0; i < sizeof text - 1; i++)
    text[i] = "abcde 12+(\n"[next() % 11];
}

static uint
collatz(void)
{
  uint steps = 0;

  for(int start = 1; start < 50 * size; start++)
    for(int n = start; n != 1; steps++)
      n = n % 2 == 0 ? n / 2 : 3 * n + 1;
  return steps;
}

static int
choose(int n, int k)
{
  return k == 0 || k == n ? 1 : choose(n - 1, k - 1) + choose(n - 1, k);
}

static uint
binomial(void)
{
  return choose(size / 9, size / 20);
}

static uint
crc(void)
{
  uint sum = ~0;

  write_text();
  for(int round = 0; round < 4; round++)
    for(char *p = text; *p; p++){
      sum ^= (uchar)*p;
      for(int bit = 0; bit < 8; bit++)
        sum = sum & 1 ? sum >> 1 ^ 0xedb88320 : sum >> 1;
    }
  return sum;
}

static uint
tokens(void)
{
  uint words = 0, numbers = 0, others = 0;

  write_text();
  for(int round = 0; round < 20; round++)
    for(char *p = text; *p;){
      if(*p >= 'a' && *p <= 'z'){
        while((*p >= 'a' && *p <= 'z') || (*p >= '0' && *p <= '9'))
          p++;
        words++;
      } else if(*p >= '0' && *p <= '9'){
        uint value = 0;
        while(*p >= '0' && *p <= '9')
          value = value * 10 + *p++ - '0';
        numbers += value;
      } else if(*p == ' ' || *p == '\t' || *p == '\n')
        p++;
      else
        others += *p++;
    }
  return words ^ numbers ^ others;
}

static uint
knapsack(void)
{
  static int best[5001];

  for(int item = 0; item < size; item++){
    int weight = next() % 90 + 1, value = next() % 500;
    for(int room = 5000; room >= weight; room--)
      if(best[room - weight] + value > best[room])
        best[room] = best[room - weight] + value;
  }
  return best[5000];
}

static uint
maze(void)
{
  static const int dx[] = {1, 0, -1, 0}, dy[] = {0, 1, 0, -1};
  static short distance[200][200];
  static struct { short x, y; } queue[200 * 200];
  uint sum = 0;

  for(int round = 0; round < 4; round++){
    int head = 0, tail = 1;
    for(int y = 0; y < size; y++)
      for(int x = 0; x < size; x++)
        distance[y][x] = next() % 8 == 0 ? -1 : 0;
    queue[0].x = queue[0].y = size / 2;
    distance[size / 2][size / 2] = 1;
    for(; head < tail; head++)
      for(int way = 0; way < 4; way++){
        int x = queue[head].x + dx[way], y = queue[head].y + dy[way];
        if(x < 0 || y < 0 || x >= size || y >= size || distance[y][x] != 0)
          continue;
        sum += distance[y][x] = distance[queue[head].y][queue[head].x] + 1;
        queue[tail].x = x;
        queue[tail++].y = y;
      }
  }
  return sum;
}

struct cell {
  struct cell *next;
  uint key;
};

static struct cell *
merge_sort(struct cell *list, int length)
{
  struct cell *left = list, *right = list, *head, **tail = &head;

  if(length == 1){
    list->next = 0;
    return list;
  }
  for(int i = 0; i < length / 2; i++)
    right = right->next;
  left = merge_sort(left, length / 2);
  right = merge_sort(right, length - length / 2);
  while(left && right){
    struct cell **least = left->key < right->key ? &left : &right;
    *tail = *least;
    tail = &(*least)->next;
    *least = *tail;
  }
  *tail = left ? left : right;
  return head;
}

static uint
lists(void)
{
  static struct cell cells[30000];
  uint sum = 0;

  for(uint i = 0; i < COUNT(cells); i++)
    cells[i] = (struct cell){&cells[i + 1], next()};
  for(struct cell *c = merge_sort(cells, COUNT(cells)); c; c = c->next)
    sum = sum * 7 + c->key;
  return sum;
}

static uint
factorial(void)
{
  static uint limbs[2000] = {1};
  int used = 1;

  for(int factor = 2; factor < 15 * size; factor++){
    unsigned long long carry = 0;
    for(int i = 0; i < used; i++){
      carry += (unsigned long long)limbs[i] * factor;
      limbs[i] = carry;
      carry >>= 32;
    }
    if(carry)
      limbs[used++] = carry;
  }
  return limbs[used / 2];
}

static uint
digits(void)
{
  uint sum = 0;

  for(int i = 0; i < 500 * size; i++){
    int reversed = 0;
    for(int n = i; n > 0; n /= 10)
      reversed = reversed * 10 + n % 10;
    sum += reversed == i ? i : reversed % 4 == 0;
  }
  return sum;
}

static uint
blur(void)
{
  static uchar from[200][200], to[200][200];

  for(int y = 0; y < size; y++)
    for(int x = 0; x < size; x++)
      from[y][x] = next();
  for(int round = 0; round < 6; round++){
    for(int y = 1; y < size - 1; y++)
      for(int x = 1; x < size - 1; x++){
        int sum = 0;
        for(int i = -1; i <= 1; i++)
          for(int j = -1; j <= 1; j++)
            sum += from[y + i][x + j];
        to[y][x] = sum / 9;
      }
    for(int y = 1; y < size - 1; y++)
      for(int x = 1; x < size - 1; x++)
        from[y][x] = to[y][x] ^ round;
  }
  return from[77][33] << 8 | from[150][9];
}

static struct {
  char *name;
  uint (*run)(void);
} workloads[] = {
  {"collatz", collatz}, {"binomial", binomial}, {"crc", crc}, {"tokens", tokens}, {"knapsack", knapsack},
  {"maze", maze}, {"lists", lists}, {"factorial", factorial}, {"digits", digits}, {"blur", blur},
};

int
main(int argc, char *argv[])
{
  for(uint i = 0; i < COUNT(workloads); i++)
    if(argc < 2 || strcmp(argv[1], workloads[i].name) == 0)
      printf(1, "%s %d\n", workloads[i].name, workloads[i].run() & 0x7fffffff);
  exit();
}
