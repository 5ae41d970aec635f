#pragma once
#include <stddef.h>

typedef int ssize_t;
typedef int pid_t;
typedef long off_t;
typedef long time_t;
typedef unsigned mode_t;
typedef unsigned uint;
typedef unsigned short ushort;
