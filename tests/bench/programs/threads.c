// Thread workloads: `threads NAME` runs one and prints a count.
#include "types.h"
#include "user.h"

#define WORKERS 4

// On a page of its own: QEMU is a hundred times slower at stores to a page that also holds code.
static struct {
  lock_t lock;
  cond_t changed;
  int count;
} shared __attribute__((aligned(4096)));

static void
start(void (*work)(void *), int n)
{
  for(int i = 0; i < n; i++)
    thread_create(work, (void *)i);
}

static void
join_all(void)
{
  while(thread_join() > 0)
    ;
}

static void
add_many(void *unused)
{
  for(int i = 0; i < 5000000; i++){
    lock_acquire(&shared.lock);
    shared.count++;
    lock_release(&shared.lock);
  }
  exit();
}

// More threads than CPUs fight for one spin lock.
static void
contend(void)
{
  start(add_many, WORKERS);
  join_all();
}

static void
take_turns(void *me)
{
  lock_acquire(&shared.lock);
  for(int i = 0; i < 200000; i++){
    while(shared.count % 2 != (int)me)
      cv_wait(&shared.changed, &shared.lock);
    shared.count++;
    cv_signal(&shared.changed);
  }
  lock_release(&shared.lock);
  exit();
}

// Two threads wake each other through a condition variable.
static void
pingpong(void)
{
  start(take_turns, 2);
  join_all();
}

static void
add_one(void *unused)
{
  __sync_fetch_and_add(&shared.count, 1);
  exit();
}

// Short-lived threads are made and joined, a few at a time.
static void
create(void)
{
  for(int round = 0; round < 20000; round++){
    start(add_one, WORKERS);
    join_all();
  }
}

static struct {
  char *name;
  void (*run)(void);
} workloads[] = {
  {"contend", contend}, {"pingpong", pingpong}, {"create", create},
};

int
main(int argc, char *argv[])
{
  for(uint i = 0; i < sizeof workloads / sizeof workloads[0]; i++){
    if(argc > 1 && strcmp(argv[1], workloads[i].name) != 0)
      continue;
    shared.count = 0;
    workloads[i].run();
    printf(1, "%s %d\n", workloads[i].name, shared.count);
  }
  exit();
}
