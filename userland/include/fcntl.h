// Modes for open: one of the first three, with any of the rest.
#ifndef XV6_FCNTL_H
#define XV6_FCNTL_H

#define O_RDONLY 0
#define O_WRONLY 1
#define O_RDWR 2
#define O_CREATE 0x200 // make the file if it is missing
#define O_TRUNC 0x400  // empty a file opened for writing; stock xv6 ignores this

#endif
