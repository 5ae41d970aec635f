#pragma once
#include <stddef.h>

#define CLOCKS_PER_SEC 1000000L

typedef long time_t;
typedef long clock_t;

struct timespec {
  time_t tv_sec;
  long tv_nsec;
};

struct tm {
  int tm_sec, tm_min, tm_hour, tm_mday, tm_mon, tm_year, tm_wday, tm_yday, tm_isdst;
};

// Always the start of 2020, so that every build gives the same disk.
time_t time(time_t *also);
struct tm *gmtime(const time_t *when);
struct tm *localtime(const time_t *when);
clock_t clock(void);
