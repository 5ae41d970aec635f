// The kernel's tables of threads and CPUs, found by their types.
//
// Only names that every xv6 keeps are assumed: `struct cpu`, and the members `state`, `context`, `kstack`, `tf`,
// `pid`, `name`, `chan` and `pgdir`. A tree may move the last few to a struct of their own, or keep its threads in a
// `struct thread` apart from `struct proc`.

import type { Machine } from "../../emulator/index.js";
import { type DebugMember, type DebugType, enumeratorName, findMember, sizeOfType } from "../../formats/dwarf/index.js";
import type { Image } from "./image.js";
import { kernelMemory, type Memory, PAGE_BYTES } from "./memory.js";
import type { Thread, ThreadState } from "./model.js";
import {
  element,
  elementsOf,
  follow,
  instancesIn,
  member,
  membersOf,
  part,
  pointeeOf,
  read,
  tagOf,
  type Value,
} from "./records.js";

interface StateMeaning {
  readonly state: ThreadState | "unused";
  readonly stateName: string;
}

const STATES: readonly (readonly [RegExp, ThreadState | "unused"])[] = [
  [/UNUSED|FREE/i, "unused"],
  [/EMBRYO|USED/i, "starting"],
  [/RUNNABLE|READY/i, "runnable"],
  [/RUNNING/i, "running"],
  [/SLEEP/i, "sleeping"],
  [/ZOMBIE/i, "zombie"],
];
/** For a `state` that is a plain integer. */
const USUAL_STATES = ["UNUSED", "EMBRYO", "SLEEPING", "RUNNABLE", "RUNNING", "ZOMBIE"];
const LONGEST_NAME = 32;
/** Boot loaders keep only these bits of a load address. */
const LOAD_MASK = 0xffffff;

const isThread = (type: DebugType): boolean => ["state", "context", "kstack"].every((name) => findMember(type, name));

/** The member of a thread that holds, or points to, an address space or a process with a member of this name. */
function linkTo(thread: DebugType, name: string): DebugMember | undefined {
  return membersOf(thread).find(({ type }) => {
    const target = pointeeOf(type) ?? type;
    return !isThread(target) && findMember(target, name) && findMember(target, "pgdir");
  });
}

export class Kernel {
  readonly memory: Memory;
  /** The address at which the kernel sees physical address 0. */
  readonly base: number;
  readonly cpus: readonly Value[];
  /** Every slot of the thread table by address, in the table's order. */
  readonly slots: ReadonlyMap<number, Value>;
  /** For each CPU, the address of its pointer to its thread. */
  private readonly current: readonly (number | undefined)[];
  /** Where each slot has its pid. A timeline asks at every context switch, so no type is consulted then. */
  private readonly pids = new Map<number, { readonly physical: number; readonly mask: number }>();
  private readonly links = new Map<string, DebugMember | undefined>();
  private readonly states = new Map<number, StateMeaning>();

  constructor(
    private readonly machine: Machine,
    readonly image: Image,
  ) {
    const [first] = image.file.segments;
    this.base = first ? first.address - (first.loadAddress & LOAD_MASK) : 0;
    this.memory = kernelMemory(machine, this.base);
    const globals = image.debug.globals();
    const slots = instancesIn(globals, isThread);
    this.slots = new Map(slots.map((slot) => [slot.address, slot]));
    this.cpus = instancesIn(globals, (type) => tagOf(type) === "cpu").slice(0, machine.cpuCount);
    this.current = this.cpus.map((cpu) => {
      const pointer = membersOf(cpu.type).find(({ type }) => isThread(pointeeOf(type) ?? type));
      return pointer && cpu.address + pointer.offset;
    });
    const idNames = (slot: Value): string[] => (findMember(slot.type, "pid") ? ["pid"] : ["tid", "id", "thread_id"]);
    for (const slot of slots) {
      const pid = member(slot, ...idNames(slot));
      const mask = 2 ** (8 * Math.min(4, (pid && sizeOfType(pid.type)) ?? 4)) - 1;
      if (pid) this.pids.set(slot.address, { physical: pid.address - this.base, mask: mask | 0 });
    }
  }

  /** The address of the CPU's thread, or 0. */
  slotOn(cpu: number): number {
    const pointer = this.current[cpu];
    const address = pointer === undefined ? 0 : this.machine.readWord(pointer - this.base) >>> 0;
    return this.slots.has(address) ? address : 0;
  }

  /** 0 unless the address is that of a slot. */
  pidAt(address: number | undefined): number {
    const pid = this.pids.get(address ?? 0);
    return pid ? this.machine.readWord(pid.physical) & pid.mask : 0;
  }

  threads(): Thread[] {
    const threads = [...this.slots.keys()].flatMap((address) => this.threadAt(address) ?? []);
    const queue = this.runQueue(threads.filter(({ state }) => state === "runnable").map(({ address }) => address));
    return threads.map((thread) =>
      thread.state === "runnable" ? { ...thread, queuePosition: queue.indexOf(thread.address) } : thread,
    );
  }

  threadAt(address: number): Thread | undefined {
    const slot = this.slots.get(address);
    const { state, stateName } = this.stateOf(slot);
    if (!slot || state === "unused") return undefined;
    const cpu = this.cpus.findIndex((_, index) => this.slotOn(index) === address);
    const name = this.shared(slot, "name");
    const directory = read(this.memory, this.shared(slot, "pgdir")) ?? 0;
    return {
      address,
      pid: this.pidAt(address),
      name: name ? this.memory.text(name.address, Math.min(LONGEST_NAME, sizeOfType(name.type) ?? 0)) : "",
      parent: this.pidAt(this.field(address, "parent")) || undefined,
      space: directory > this.base && directory % PAGE_BYTES === 0 ? directory - this.base : 0,
      state,
      stateName,
      cpu: cpu < 0 ? undefined : cpu,
      killed: Boolean(read(this.memory, this.shared(slot, "killed"))),
    };
  }

  /** An integer or pointer member of the slot at an address. */
  field(address: number, name: string): number | undefined {
    return read(this.memory, member(this.slots.get(address), name));
  }

  /** The struct behind a pointer member: `tf` or `context`. */
  record(thread: Thread, name: string): Value | undefined {
    return follow(this.memory, member(this.slots.get(thread.address), name));
  }

  /** The size of the thread's user memory. */
  sizeOf(thread: Thread): number | undefined {
    const slot = this.slots.get(thread.address);
    const size = slot && this.shared(slot, "sz");
    return read(this.memory, follow(this.memory, size) ?? size);
  }

  /** The thread's kernel stack, which ends with its trap frame. */
  stackOf(thread: Thread): { start: number; end: number } | undefined {
    const start = this.field(thread.address, "kstack");
    if (!start) return undefined;
    const frame = this.record(thread, "tf");
    const end = frame ? frame.address + (sizeOfType(frame.type) ?? 0) : 0;
    return { start, end: end > start && end - start <= 16 * PAGE_BYTES ? end : start + PAGE_BYTES };
  }

  /** `read` for the number that the kernel's `syscalls` table gives to `sys_read`. */
  systemCallName(number: number): string | undefined {
    const table = this.image.debug.global("syscalls");
    const row = table && element(table, number);
    const handler = row && this.memory.word(row.address);
    return handler ? this.image.debug.symbolAt(handler)?.name.replace(/^sys_/, "") : undefined;
  }

  systemCallNames(): string[] {
    const table = this.image.debug.global("syscalls");
    return elementsOf(table).flatMap((_, number) => this.systemCallName(number) ?? []);
  }

  private stateOf(slot: Value | undefined): StateMeaning {
    const field = member(slot, "state");
    const number = read(this.memory, field) ?? 0;
    const known = this.states.get(number);
    if (known) return known;
    const stateName = (field && enumeratorName(field.type, number)) ?? USUAL_STATES[number] ?? `state ${number}`;
    const meaning = { state: STATES.find(([pattern]) => pattern.test(stateName))?.[1] ?? "other", stateName } as const;
    this.states.set(number, meaning);
    return meaning;
  }

  /** A member of the thread, or else of its process or address space: a struct that it is in, holds or points to. */
  private shared(slot: Value, name: string): Value | undefined {
    const own = member(slot, name) ?? member(slot.within, name);
    if (own) return own;
    if (!this.links.has(name)) this.links.set(name, linkTo(slot.type, name));
    const link = this.links.get(name);
    const holder = link && part(slot, link);
    return holder && member(pointeeOf(holder.type) ? follow(this.memory, holder) : holder, name);
  }

  /** Those in a linked run queue, if there is one, then the rest as a scan from the latest CPU's slot would meet them. */
  private runQueue(runnable: readonly number[]): number[] {
    const queue = new Set<number>();
    const table = this.slots.get(runnable[0])?.within;
    let next = read(this.memory, member(member(table, "runnable"), "head"));
    for (; next && runnable.includes(next) && !queue.has(next); next = this.field(next, "next")) queue.add(next);
    const cursor = this.slotOn(this.machine.currentCpu);
    return [...new Set([...queue, ...runnable.filter((address) => address > cursor), ...runnable])];
  }
}
