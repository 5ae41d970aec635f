// fuzz SEED: random system calls from several threads and processes at once.
//
// Each round starts a process of four threads that make calls, lets it run for a few ticks, and
// kills all that came of it. They must then all end, and every page must be free again.
#include "../guest/check.h"
#include "../guest/state.h"
#include "fcntl.h"
#include "syscall.h"

#define ROUNDS 10
#define THREADS 4
#define STACKS 16
#define CALLS 400 // by each thread
#define ARENA 6   // pages that pointers aim at; sbrk moves the end of memory through them

// In %edx during a random call, so that the host can count those alone.
#define MARK 0x46555a5a

char *const paths[] = {"a", "b", "a/b", "a/a", "b/c", "a/..", "..", ".", "", "/fuzzing/a", "program"};
char *const short_argv[] = {"program", 0};
char program[4096], *stacks, *arena;
int supervisor, stacks_used;

uint random(uint *state, uint below) {
  *state = *state * 1664525 + 1013904223;
  return (*state >> 8) % below;
}

int marked_call(int number, const uint *arg) {
  uint words[4] = {0, arg[0], arg[1], arg[2]};
  __asm__ volatile("xchgl %%esp, %%ecx\n\tint $64\n\txchgl %%esp, %%ecx"
                   : "+a"(number)
                   : "c"(words), "d"(MARK)
                   : "memory");
  return number;
}

uint pointer(uint *state) {
  uint page = (uint)arena + random(state, ARENA) * PAGE;
  return random(state, 2) ? page : page - random(state, 2) * random(state, PAGE) - random(state, 8);
}

uint anything(uint *state) {
  switch (random(state, 7)) {
  case 0:
    return random(state, 1 << 24) << 8;
  case 1:
    return KERNEL_ADDRESS - random(state, 2) * (0x100000 + random(state, 8));
  case 2:
    return -random(state, 9000);
  case 3:
    return random(state, 9000);
  case 4:
    return random(state, NOFILE + 1);
  default:
    return pointer(state);
  }
}

uint path(uint *state) { return (uint)paths[random(state, sizeof paths / sizeof *paths)]; }

// A copy of echo with one byte of its headers changed.
void write_damaged_program(uint *state) {
  int fd = open("program", O_CREATE | O_WRONLY), at = random(state, 90), old = program[at];
  program[at] = random(state, 256);
  write(fd, program, sizeof program);
  program[at] = old;
  close(fd);
}

void make_calls(void *seed);

// With none left, a bad one.
char *take_stack(void) {
  int index = __sync_fetch_and_add(&stacks_used, 1);
  return index < STACKS ? stacks + index * PAGE : (char *)1;
}

// Give a call arguments that get it past the first checks.
void make_plausible(int number, uint *arg, uint *state) {
  switch (number) {
  case SYS_read:
  case SYS_write:
  case SYS_fstat:
  case SYS_dup:
  case SYS_close:
    arg[0] = random(state, 8);
    arg[1] = pointer(state);
    arg[2] = random(state, random(state, 8) ? 600 : 9000);
    break;
  case SYS_open:
    arg[0] = path(state);
    arg[1] = random(state, 3) | random(state, 2) * O_CREATE | !random(state, 5) * O_TRUNC;
    break;
  case SYS_link:
  case SYS_unlink:
  case SYS_mkdir:
  case SYS_mknod:
    arg[0] = path(state);
    arg[1] = number == SYS_link ? path(state) : random(state, 3);
    break;
  case SYS_chdir:
    arg[0] = random(state, 2) ? (uint) "/fuzzing" : path(state);
    break;
  case SYS_exec:
    write_damaged_program(state);
    arg[0] = (uint) "program";
    arg[1] = (uint)short_argv;
    break;
  case SYS_sbrk:
    arg[0] = (uint)arena + random(state, ARENA * PAGE) - (uint)sbrk(0);
    break;
  case SYS_clone:
    arg[0] = (uint)make_calls;
    arg[1] = random(state, 1 << 24);
    arg[2] = (uint)take_stack();
    break;
  case SYS_pipe:
  case SYS_join:
  case SYS_cv_wait:
  case SYS_cv_signal:
  case SYS_cv_broadcast:
    arg[0] = (uint)arena + random(state, 2) * PAGE;
    arg[1] = pointer(state);
    break;
  }
}

// Below the arena lies this program. To write there, or start a thread there, would test no more of
// the kernel, and might send a thread into the code that kills.
void spare_the_fuzzer(int number, uint *arg) {
  static const uchar targets[SYS_freepages + 2] = {
      [SYS_pipe] = 1,    [SYS_join] = 1,     [SYS_read] = 2,     [SYS_fstat] = 2,
      [SYS_cv_wait] = 2, [SYS_procinfo] = 2, [SYS_clone] = 1 | 4};
  for (int i = 0; i < 3; i++)
    if (targets[number] >> i & 1 && arg[i] < (uint)arena)
      arg[i] += (uint)arena;
}

// Calls that end or block the caller, or multiply it, are made one time in so many.
const uchar rarity[SYS_freepages + 2] = {
    [0] = 50,        [SYS_exit] = 30,   [SYS_fork] = 8,  [SYS_clone] = 3, [SYS_exec] = 15,
    [SYS_kill] = 10, [SYS_cv_wait] = 8, [SYS_wait] = 10, [SYS_join] = 10, [SYS_freepages + 1] = 50};

void make_calls(void *seed) {
  uint state = (uint)seed;
  for (int made = 0; made < CALLS; made++) {
    int number;
    do
      number = random(&state, sizeof rarity);
    while (rarity[number] && random(&state, rarity[number]));
    uint arg[3] = {anything(&state), anything(&state), anything(&state)};
    if (random(&state, 4))
      make_plausible(number, arg, &state);
    else
      spare_the_fuzzer(number, arg);

    // These three would end the experiment, or make it a slow one, and show nothing.
    if (number == SYS_kill && arg[0] - 2 <= supervisor - 2)
      arg[0] = supervisor + 1;
    else if (number == SYS_kill && random(&state, 2))
      arg[0] = getpid() + 1 + random(&state, 4);
    if (number == SYS_sleep && (int)arg[0] > 0)
      arg[0] = !random(&state, 20);
    if (number == SYS_sbrk && arg[0] > 1 << 20 && arg[0] < 224 << 20)
      arg[0] >>= 8;

    if (marked_call(number, arg) == 0 && number == SYS_fork) {
      state += getpid();
      made += CALLS / 2;
    }
  }
  exit();
}

void start_round(uint seed) {
  for (int fd = 0; fd < 3; fd++)
    close(fd);
  stacks = new_pages(STACKS + 1); // pointers may reach a little below the arena
  arena = new_pages(ARENA);
  for (int t = 0; t < THREADS - 1; t++)
    clone(make_calls, (void *)random(&seed, 1 << 24), take_stack());
  make_calls((void *)seed);
}

// Returns how many there were.
int kill_newcomers(void) {
  struct procinfo info;
  int count = 0;
  for (int slot = 0; slot < NPROC; slot++) {
    if (procinfo(slot, &info) > 0 && info.pid > supervisor) {
      kill(info.pid);
      if (info.parent == supervisor && strcmp(info.state, "zombie") == 0)
        wait();
      count++;
    }
  }
  return count;
}

static void test(void) {
  CHECK(arguments[1]);
  uint state = atoi(arguments[1]) * 2654435761u;
  int fd = open("/echo", O_RDONLY), pages = freepages();
  CHECK(read(fd, program, sizeof program) > 0 && close(fd) == 0);
  CHECK(mkdir("/fuzzing") == 0 && chdir("/fuzzing") == 0);
  supervisor = getpid();
  for (int round = 0; round < ROUNDS; round++) {
    uint seed = random(&state, 1 << 24);
    if (fork() == 0)
      start_round(seed);
    sleep(1 + round % 4);
    AWAIT(kill_newcomers() == 0);
    AWAIT(freepages() == pages);
  }
}
