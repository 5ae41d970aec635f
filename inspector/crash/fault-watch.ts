// Notices the faults that matter: those for which the kernel ends a thread, and those that repeat without end.
//
// Many faults are requests: to allocate, copy or swap in a page, or to run a signal handler. So a fault is only noted
// when it happens. It counts if the thread reaches the kernel's `exit`, or becomes a zombie, while the trap frame of
// that very fault is still on its kernel stack, which shows that it never went back to user code.

import { type Fault, type Machine, type Registers, TIME_PER_SECOND, TIME_PER_TICK } from "../../emulator/index.js";
import type { Thread } from "../system/index.js";
import { PAGE_BYTES, type PageRights, pageEntry, pageRights, spaceMemory } from "../system/memory.js";
import { member, read } from "../system/records.js";
import { ESP, PAGE_FAULT, STACK_FAULT, WAS_WRITE } from "../system/x86.js";
import { BootedKernel } from "./booted-kernel.js";
import type { FrameSize } from "./frame-sizes.js";

/** A call of a kernel function whose frame did not fit in what was left of the thread's kernel stack. */
export interface FrameOverflow extends FrameSize {
  readonly stackBytes: number;
  readonly excess: number;
}

export interface UserFault {
  readonly fault: Fault;
  /** As they were at the fault. */
  readonly registers: Registers;
  readonly space: number;
  /** The CPU that the thread is on now, or was on last. */
  readonly cpu: number;
  /** The page of a page fault, as it was then. */
  readonly page?: { readonly rights: PageRights | undefined; readonly entry: number };
  /** Set if the thread has already left its CPU. */
  readonly thread?: Thread;
  /** Set if the thread was not ended, but has faulted this many times in a row. */
  readonly repeats?: number;
  /** Set if this is no fault of user code, but the overflow of the thread's kernel stack. `registers` are the kernel's. */
  readonly kernelStack?: FrameOverflow;
  /** An earlier such overflow, which may have damaged any memory. */
  readonly after?: FrameOverflow;
}

/** A thread's latest fault, while it is not known what the kernel has made of it. */
interface Pending extends UserFault {
  readonly time: number;
  /** How many bytes the CPU had printed. */
  readonly printed: number;
  /** The faults at this place that followed another with no user instruction between, and when they began. */
  readonly streak: { count: number; readonly since: number; told: boolean };
}

const MOST_PENDING = 256;
/** Longer than a kernel takes to complain of a fault and end the thread. */
const SETTLING_TIME = 5 * TIME_PER_TICK;
/** A kernel may let a thread retry while a page is on its way, but not for this long. */
const ENDLESS = { count: 50, time: TIME_PER_SECOND / 2 };
/** Words of a trap frame, counted from the saved %eip. */
const SAVED = { vector: -2, cs: 1, esp: 3, ss: 4 };

/**
 * `report` is called during a run, while the program's memory is still there. It may call `explainFault` at once, or
 * request a stop and do so then. Returns the function that ends the watch.
 */
export function watchFaults(machine: Machine, report: (fault: UserFault) => void): () => void {
  const watch = new FaultWatch(machine, report);
  return () => watch.end();
}

class FaultWatch {
  private readonly kernel: BootedKernel;
  private readonly stops: (() => void)[];
  /** By address space and stack pointer, which tell threads apart. Oldest first. */
  private readonly pending = new Map<number, Pending>();
  /** For each CPU: the bytes that it has printed, and its count of user instructions at its latest fault. */
  private readonly printed: number[];
  private readonly executed: number[];
  private following = false;
  private reviewed = 0;
  private overflow: FrameOverflow | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly report: (fault: UserFault) => void,
  ) {
    this.kernel = BootedKernel.of(machine);
    this.printed = new Array(machine.cpuCount).fill(0);
    this.executed = new Array(machine.cpuCount).fill(0);
    this.stops = [
      machine.observe({ exception: (cpu, fault) => (fault.cs & 3) === 3 && this.faulted(cpu, fault) }),
      ...this.kernel.largeFrames.map((frame) =>
        machine.observe({ entry: { address: frame.address, notify: (cpu) => this.called(cpu, frame) } }),
      ),
    ];
  }

  end(): void {
    for (const stop of this.stops) stop();
  }

  /** Until the first fault, none of this is needed. */
  private follow(): void {
    const { machine } = this;
    this.following = true;
    this.stops.push(
      machine.observe({ serialOutput: (_, cpu) => this.printed[cpu]++, slice: (_, __, end) => this.review(end) }),
      ...this.kernel.exits.map((address) => machine.observe({ entry: { address, notify: (cpu) => this.exits(cpu) } })),
    );
  }

  private faulted(cpu: number, fault: Fault): void {
    const { machine, pending } = this;
    if (!this.following) this.follow();
    const { time } = machine;
    const registers = machine.registers(cpu);
    const space = machine.addressSpace(cpu);
    const key = (space / PAGE_BYTES) * 2 ** 32 + registers.esp;
    const last = pending.get(key);
    const again = last?.fault.eip === fault.eip && last.fault.address === fault.address;
    const streak =
      again && sameRegisters(last.registers, registers) ? last.streak : { count: 0, since: time, told: false };
    const executed = machine.instructionsOf(cpu).user;
    if (executed - this.executed[cpu] <= 1) streak.count++;
    this.executed[cpu] = executed;
    const page =
      fault.vector === PAGE_FAULT
        ? { rights: pageRights(machine, space, fault.address), entry: pageEntry(machine, space, fault.address) }
        : undefined;
    const one = { fault, registers, space, cpu, page, time, printed: this.printed[cpu], streak };

    pending.delete(key);
    pending.set(key, one);
    if (pending.size > MOST_PENDING) pending.delete(pending.keys().next().value ?? key);
    if (!streak.told && streak.count >= ENDLESS.count && time - streak.since >= ENDLESS.time) {
      streak.told = true;
      this.tell(one, { repeats: streak.count });
    }
  }

  /** The CPU's thread is about to end. */
  private exits(cpu: number): void {
    if (this.pending.size === 0) return;
    const space = this.machine.addressSpace(cpu);
    const candidates = [...this.pending].filter(([, one]) => one.space === space).reverse();
    const saved = candidates.length > 0 ? this.trapFrameOn(cpu, candidates[0][1].registers) : undefined;
    const matches = candidates.filter(([, { fault }]) => fault.eip === saved?.eip && fault.vector === saved.vector);
    const match = matches.find(([, one]) => one.registers.esp === saved?.esp) ?? matches[0];
    if (!match) return;
    const [key, one] = match;
    this.pending.delete(key);
    // With its page mended, the thread was most likely killed by another; but then the kernel has nothing to say.
    if (this.isMended(one) && (cpu !== one.cpu || this.printed[cpu] === one.printed)) return;
    if (!this.isDeliberate(one, () => this.kernel.ask((kernel) => kernel.threadAt(kernel.slotOn(cpu))))) {
      this.tell(one, { cpu });
    }
  }

  /** The frame by which the CPU came from user code: the first on its stack with a user's two selectors. */
  private trapFrameOn(cpu: number, user: Registers): { vector?: number; eip?: number; esp?: number } | undefined {
    const { machine } = this;
    const memory = spaceMemory(machine, machine.addressSpace(cpu), cpu);
    const top = machine.register(cpu, ESP);
    for (let at = top; at < top + PAGE_BYTES; at += 4) {
      if (memory.number(at + 4 * SAVED.cs, 2) !== user.cs || memory.number(at + 4 * SAVED.ss, 2) !== user.ss) continue;
      return { vector: memory.word(at + 4 * SAVED.vector), eip: memory.word(at), esp: memory.word(at + 4 * SAVED.esp) };
    }
    return undefined;
  }

  /** Once a tick: forgets faults that are over, and finds threads that some unknown function has ended. */
  private review(now: number): void {
    if (this.pending.size === 0 || Math.abs(now - this.reviewed) < TIME_PER_TICK) return;
    this.reviewed = now;
    for (const [key, one] of this.pending) {
      const age = Math.abs(now - one.time);
      if (this.isMended(one)) {
        if (age > SETTLING_TIME) this.pending.delete(key);
      } else if (age >= TIME_PER_TICK || this.kernel.exits.length === 0) {
        const [thread] = this.threadsStoppedBy(one) ?? [null];
        if (thread === null || (thread && thread.state !== "zombie")) continue;
        this.pending.delete(key);
        if (thread && !this.isDeliberate(one, () => thread)) this.tell(one, { thread });
      }
    }
  }

  /** Those whose latest entry into the kernel was this fault. Undefined if the kernel's threads cannot be read. */
  private threadsStoppedBy({ space, fault, registers }: Pending): Thread[] | undefined {
    return this.kernel.ask((kernel) =>
      kernel.threads().filter((thread) => {
        const saved = (name: string): number | undefined =>
          read(kernel.memory, member(kernel.record(thread, "tf"), name));
        return (
          thread.space === space &&
          saved("trapno") === fault.vector &&
          saved("eip") === fault.eip &&
          saved("esp") === registers.esp
        );
      }),
    );
  }

  private isMended({ fault, space }: UserFault): boolean {
    const rights = fault.vector === PAGE_FAULT ? pageRights(this.machine, space, fault.address) : undefined;
    return rights?.user === true && (rights.writable || (fault.errorCode & WAS_WRITE) === 0);
  }

  /** Some kernels take a return to an address that they planted, in their own half of memory, as a call of `exit`. */
  private isDeliberate({ fault, registers, space }: UserFault, thread: () => Thread | undefined): boolean {
    const returned = spaceMemory(this.machine, space).word(registers.esp - 4) === fault.eip;
    if (!returned || fault.address !== fault.eip || registers.ebp === fault.eip) return false;
    return fault.eip >= (this.kernel.ask(({ base }) => base) ?? Infinity) && thread()?.killed === false;
  }

  /** A kernel function with a large frame is about to make it. */
  private called(cpu: number, frame: FrameSize): void {
    const { machine } = this;
    const esp = machine.register(cpu, ESP);
    if (esp % PAGE_BYTES >= frame.bytes || this.overflow?.address === frame.address) return;
    const stack = this.kernel.ask((kernel) => {
      const thread = kernel.threadAt(kernel.slotOn(cpu));
      return thread && kernel.stackOf(thread);
    });
    if (!stack || esp <= stack.start || esp > stack.end || esp - frame.bytes >= stack.start) return;
    this.overflow = { ...frame, stackBytes: stack.end - stack.start, excess: stack.start - (esp - frame.bytes) };
    const registers = machine.registers(cpu);
    const fault = {
      vector: STACK_FAULT,
      errorCode: 0,
      cs: registers.cs,
      eip: frame.address,
      address: esp - frame.bytes,
    };
    this.report({ fault, registers, space: machine.addressSpace(cpu), cpu, kernelStack: this.overflow });
  }

  private tell({ fault, registers, space, cpu, page }: Pending, more: Partial<UserFault>): void {
    this.report({ fault, registers, space, cpu, page, after: this.overflow, ...more });
  }
}

function sameRegisters(a: Registers, b: Registers): boolean {
  return a.eax === b.eax && a.ebx === b.ebx && a.ecx === b.ecx && a.edx === b.edx && a.esi === b.esi && a.edi === b.edi;
}
