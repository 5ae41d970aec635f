// Small definitions that the whole kernel uses.
#ifndef COMMON_H
#define COMMON_H

#include "types.h"

#define NULL ((void *)0)
#define NELEM(array) (sizeof(array) / sizeof((array)[0]))
#define NORETURN __attribute__((noreturn))

static inline uint min(uint a, uint b) { return a < b ? a : b; }

#endif
