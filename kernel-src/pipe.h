// Pipes. Buffers are user addresses; results are byte counts, or -1.
#ifndef PIPE_H
#define PIPE_H

#include "common.h"

// A pipe with both ends open, or NULL when memory has run out.
struct pipe *pipealloc(void);

// Close one end. Closing the second frees the pipe.
void pipeclose(struct pipe *pipe, int write_end);

// Waits for at least one byte. Returns 0 once the pipe is empty and the write end closed.
int piperead(struct pipe *pipe, uint va, uint bytes);

// Waits until all is written. Fails if the read end is closed.
// A write of up to 512 bytes is never mixed with another.
int pipewrite(struct pipe *pipe, uint va, uint bytes);

#endif
