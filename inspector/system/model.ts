// What the inspector says about a machine. All of it is plain data, which can be sent to another worker.
//
// An address space is known by the physical address of its page directory, as in `Machine.addressSpace`.

import type { CpuStatus } from "../../emulator/index.js";

export interface ProgramFile {
  readonly name: string;
  /** The ELF file, with whatever symbols it has. */
  readonly elf: Uint8Array;
}

/** Where the symbols come from. Nothing is decoded before it is needed. */
export interface SymbolSources {
  /** The kernel's ELF file starts at its second sector. */
  readonly bootDisk: Uint8Array;
  /** The programs that may run. Of two with the same code, the first counts. */
  readonly programs: readonly ProgramFile[];
}

/** One line of a backtrace. */
export interface Frame {
  readonly mode: "user" | "kernel";
  /** The next instruction, which in a caller is the return address. `line` is that of the call. */
  readonly pc: number;
  readonly function?: string;
  readonly file?: string;
  readonly line?: number;
  /** Whether the function was inlined into that of the next frame. */
  readonly inlined: boolean;
  /** For kernel code that was stopped here by an interrupt or an exception: the vector. */
  readonly trap?: number;
}

/** Innermost first. `kernel` is empty while the thread is executing user code. */
export interface Backtrace {
  readonly kernel: readonly Frame[];
  readonly user: readonly Frame[];
}

export interface CpuView {
  readonly index: number;
  readonly status: CpuStatus;
  /** A CPU that is in the scheduler with no thread is idle, whether it halts or spins. */
  readonly mode: "user" | "kernel" | "idle" | "offline";
  readonly pid?: number;
  readonly space: number;
  readonly frame: Frame;
}

/** "other" is a state that a student has added; `stateName` tells which. */
export type ThreadState = "starting" | "runnable" | "running" | "sleeping" | "zombie" | "other";

export interface Thread {
  /** The kernel address of its `struct proc`. */
  readonly address: number;
  readonly pid: number;
  /** Printable ASCII. */
  readonly name: string;
  readonly parent?: number;
  /** 0 if it has none. */
  readonly space: number;
  readonly state: ThreadState;
  /** As the kernel spells it: `RUNNABLE`. */
  readonly stateName: string;
  readonly cpu?: number;
  /** For a runnable thread, its place in line from 0. Without a run queue, this is the order of the scheduler's scan. */
  readonly queuePosition?: number;
  readonly killed: boolean;
}

export type WaitKind =
  /** In a user loop that only another thread can end; with no `address`, one that nothing can end. */
  | "spin"
  | "condition"
  | "join"
  | "wait"
  | "pipe"
  | "console"
  | "timer"
  | "disk"
  | "sleep-lock"
  | "kernel-spin"
  | "other";

export interface Wait {
  readonly kind: WaitKind;
  /** "cv_wait on nonempty", "spinning on lock, held by 5", "join", "pipe read". */
  readonly text: string;
  /** The lock, flag, condition variable or sleep channel, and its name. */
  readonly address?: number;
  readonly object?: string;
  /** The pid of the lock's holder, if the lock records it. */
  readonly holder?: number;
  /** For a spin lock of the kernel, the CPU that holds it. */
  readonly cpu?: number;
}

export interface RegisterValues {
  readonly eip: number;
  readonly esp: number;
  readonly ebp: number;
  readonly ebx: number;
  readonly esi: number;
  readonly edi: number;
  /** A context switch does not save these. */
  readonly eax?: number;
  readonly ecx?: number;
  readonly edx?: number;
  readonly eflags?: number;
}

export interface ThreadRegisters {
  /** Absent while the thread is executing user code. */
  readonly kernel?: RegisterValues;
  readonly user?: RegisterValues;
}

/** A lock of the kernel that is held. */
export interface HeldLock {
  readonly kind: "spin" | "sleep";
  readonly address: number;
  /** As C spells it: `ptable.lock`. */
  readonly name: string;
  /** A spin lock is held by a CPU, and a sleep lock by a thread. */
  readonly cpu?: number;
  readonly pid?: number;
  /** Where it was acquired, as far as the lock records that. */
  readonly acquired: readonly Frame[];
}

export interface AddressName {
  /** As C spells it: `table[3].count`, `queue->head`. */
  readonly name: string;
  /** For a local variable, its function and thread. */
  readonly function?: string;
  readonly pid?: number;
}
