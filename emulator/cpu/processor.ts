/**
 * The contract between a CPU and the machine around it.
 *
 * Both engines follow these rules, so that they stop at the same instructions:
 * - Every instruction that starts counts as one, whether it completes or faults. Taking a hardware interrupt is free.
 * - Each iteration of a repeated string instruction counts as one instruction (a zero count as one), and a run may end
 *   between any two. A bulk fill or copy therefore takes no more iterations than the run has left.
 * - An instruction is a user instruction when it starts at privilege level 3.
 * - An interrupt is taken before the first instruction at which the line is raised, IF is set and there is no shadow.
 *   The shadow covers one instruction after a load of %ss by `mov` or `pop`, or after an `sti` that changed IF.
 *   A run with no instructions left takes no interrupt.
 */

export type AccessSize = 1 | 2 | 4;

/** Data that passes through a port, as far as moving it has no other effect. */
export interface PortBuffer {
  /** In bytes. */
  readonly room: number;
  /** Takes the next bytes to have been moved, and gives the place where they are or belong. */
  advance(length: number): Uint8Array;
}

/** What one CPU sees of the devices. Memory-mapped devices belong to the memory layer. */
export interface Bus {
  readPort(port: number, size: AccessSize): number;
  writePort(port: number, size: AccessSize, value: number): void;
  /** Lets `rep ins` and `rep outs` move many elements at once. */
  portBuffer?(port: number, direction: AccessKind): PortBuffer | undefined;
  /** Returns the vector of the interrupt being taken, and lowers the line unless another one waits. */
  acknowledgeInterrupt(): number;
  /** The guest time for `rdtsc`. Without it, the CPU gives its own count of instructions. */
  timeStamp?(): number;
  /** The guest is reading or writing a model-specific register that the CPU does not have. */
  missingMsr?(number: number): void;
}

/** An exception that the CPU raised. */
export interface Fault {
  readonly vector: number;
  /** Zero for vectors that push none. */
  readonly errorCode: number;
  readonly cs: number;
  readonly eip: number;
  /** The linear address of a page fault, otherwise zero. */
  readonly address: number;
  /** Set when a user program gets an invalid-opcode fault for something real that is not emulated: its name. */
  readonly unsupported?: string;
}

/** Why `run` returned. */
export type Stop =
  /** All the instructions asked for have run. */
  | { readonly kind: "limit" }
  /** Halted with no interrupt to take, or waiting for a start-up IPI. */
  | { readonly kind: "halted" }
  /** A device or an observer called `requestStop`. */
  | { readonly kind: "requested" }
  /** With `stopOnSpin`: just after `pause`, or an `xchg` that stored the non-zero value that memory already held. */
  | { readonly kind: "spin" }
  /** With `stopAtWindow`: an interrupt would be taken before the next instruction, and none is waiting. */
  | { readonly kind: "window" }
  /** The chain starts with the first fault. Further runs give the same answer until a reset. */
  | { readonly kind: "triple-fault"; readonly chain: readonly Fault[] }
  /** System code needs a feature that is not emulated. The instruction has not run. */
  | {
      readonly kind: "unsupported";
      readonly feature: string;
      readonly cs: number;
      readonly eip: number;
      readonly bytes: readonly number[];
    };

export type Activity = "running" | "halted" | "waiting-for-startup" | "shut-down";

export type AccessKind = "read" | "write";

/**
 * Observation points. An unset one costs nothing, and any may call `requestStop`. While `instruction` or `access`
 * is set, the interpreter runs everything, one string iteration at a time. Addresses are unsigned.
 */
export interface Observers {
  /** Before each instruction, with its linear address. Returning true ends the run with the instruction not started. */
  instruction?: (address: number) => boolean;
  /**
   * Before each data access, once it is known not to fault; one that straddles two pages is reported as two.
   * A read-modify-write is a read and then a write. Descriptor and page tables are not reported.
   */
  access?: (kind: AccessKind, linear: number, physical: number, size: number, locked: boolean) => void;
  /** Before an exception is delivered, with the registers as they were at the fault. */
  exception?: (fault: Fault) => void;
  /** Before `int $vector` or `sysenter`, with one of the given values in %eax (any, if absent). It then runs. */
  softwareInterrupt?: {
    readonly vector: number;
    readonly eax?: ReadonlySet<number>;
    readonly notify: (eax: number) => void;
  };
  /** Before the instruction at any of these linear addresses, which must be reached only by branches and calls. */
  entry?: { readonly addresses: readonly number[]; readonly notify: (address: number) => void };
}

/** Follows and steers the code of ring 3. Kernel code is not reported, and keeps its speed. Addresses are unsigned. */
export interface UserWatch {
  /** Before the first call of `instruction` since the CPU ran kernel code, was restored, or came to be watched. */
  entered(cpu: number): void;
  /**
   * Before each instruction, and each iteration of a repeated one. Returning true holds the CPU with the instruction
   * not started: it does not run until it is released or has an interrupt to take, and is then asked about again.
   */
  instruction(cpu: number, eip: number): boolean;
  /** As `Observers.access`. The pushes of an interrupt belong to the kernel. */
  access(cpu: number, write: boolean, linear: number, physical: number, size: number, locked: boolean): void;
}

/** A copy of the registers that debuggers show, all unsigned. */
export interface Registers {
  eax: number;
  ecx: number;
  edx: number;
  ebx: number;
  esp: number;
  ebp: number;
  esi: number;
  edi: number;
  eip: number;
  eflags: number;
  es: number;
  cs: number;
  ss: number;
  ds: number;
  fs: number;
  gs: number;
  cr0: number;
  cr2: number;
  cr3: number;
  cr4: number;
}

/** A CPU's state as plain data, which survives a structured clone. Its TLB is saved with the memory. */
export interface ProcessorSnapshot {
  readonly state: Int32Array;
  readonly instructions: number;
  readonly userInstructions: number;
  readonly faults: readonly Fault[];
}

export interface Processor {
  readonly activity: Activity;
  /** Instructions so far. While a device or observer is being called, the current one is not yet included. */
  readonly instructions: number;
  readonly userInstructions: number;
  /** Whether `run` would do anything: the CPU is running, or is halted or held with an interrupt to take. */
  readonly runnable: boolean;
  /** Whether a `UserWatch` follows the code that the CPU is in. */
  readonly watched: boolean;
  readonly privilegeLevel: number;
  readonly interruptsEnabled: boolean;
  /** Whether a failed attempt at a lock ends the run. */
  stopOnSpin: boolean;
  /** Whether the run ends where the CPU can first take an interrupt. */
  stopAtWindow: boolean;

  /** Starts running in real mode at `cs:ip`, with all other registers as after power-on. Counts are kept. */
  reset(cs: number, ip: number): void;
  /** The INIT signal: resets the registers and waits for a start-up IPI. A new CPU is in this state. */
  init(): void;
  /** The start-up IPI: a waiting CPU starts in real mode at `vector << 12`, and any other ignores it. */
  startup(vector: number): void;
  /** Raises or lowers the maskable interrupt line. May be called during a run. */
  setInterruptLine(raised: boolean): void;
  /** Has the CPU take a non-maskable interrupt before its next instruction. */
  raiseNmi(): void;

  /** Runs exactly `count` instructions (below 2^30), unless the result gives another reason than "limit". */
  run(count: number): Stop;
  /** From a device or an observer: ends the current run after the current instruction. */
  requestStop(): void;
  /** Replaces all observers. */
  observe(observers: Observers): void;
  /** Replaces the watch on ring 3, and releases the CPU. */
  watchUser(watch: UserWatch | undefined): void;
  /** Ends a hold, and tells whether there was one. */
  release(): boolean;

  /** For an observer or a device, %eip is the address of the instruction that is running. */
  registers(): Registers;
  /** Changes general registers, %eip or the flags between runs. */
  setRegisters(values: Partial<Omit<Registers, `${"e" | "c" | "s" | "d" | "f" | "g"}s` | `cr${number}`>>): void;
  save(): ProcessorSnapshot;
  restore(snapshot: ProcessorSnapshot): void;
}
