// Where a program begins. exec leaves a dummy return address, argc and argv on the stack;
// calling main replaces the dummy with a real one, so main may simply return.

  .text
  .weak _start
  .type _start, @function
_start:
  xorl %ebp, %ebp // ends backtraces
  popl %eax
  call main
  call exit
  .size _start, . - _start
