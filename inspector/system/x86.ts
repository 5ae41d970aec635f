// The processor's numbers that the inspector needs.

/** In the order of their numbers, which is that of `Machine.register` and `FrameState.registers`. */
export const GENERAL_REGISTERS = ["eax", "ecx", "edx", "ebx", "esp", "ebp", "esi", "edi"] as const;
export const EAX = 0;
export const ESP = 4;
export const EBP = 5;

export const DIVIDE_ERROR = 0;
export const BREAKPOINT = 3;
export const INVALID_OPCODE = 6;
export const DOUBLE_FAULT = 8;
export const STACK_FAULT = 12;
export const GENERAL_PROTECTION = 13;
export const PAGE_FAULT = 14;
/** Vectors below this are exceptions. */
export const FIRST_INTERRUPT = 32;

/** Bits of a page fault's error code. */
export const WAS_PRESENT = 1;
export const WAS_WRITE = 2;
export const WAS_USER = 4;

/** In %eflags. */
export const INTERRUPTS_ON = 0x200;
