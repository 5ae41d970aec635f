// Memory and string functions. They move four bytes at a time where they can.
#ifndef STRING_H
#define STRING_H

#include "common.h"

void *memset(void *to, int byte, uint bytes);

// Copies upwards, so the ranges may overlap only if `to` is the lower.
void *memcpy(void *to, const void *from, uint bytes);

uint strlen(const char *text);

// Copy as much as fits in `size` bytes with a final zero.
void safestrcpy(char *to, const char *from, uint size);

#endif
