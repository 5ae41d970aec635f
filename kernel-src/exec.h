// Loading programs.
#ifndef EXEC_H
#define EXEC_H

// Move the calling thread, alone, to a new address space that holds the program at `path`.
// Returns 0, or -1 with nothing changed. `argv` has fewer than MAXARG strings, all in
// kernel memory. Called between begin_op and end_op.
int exec(const char *path, char **argv);

#endif
