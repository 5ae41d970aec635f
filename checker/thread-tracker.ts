// Keeps the list of the program's threads in step with the kernel's table.

import { including } from "./clock.js";
import type { Locks } from "./locks.js";
import type { Run } from "./run.js";
import { classOf } from "./system-calls.js";
import { Space, Thread } from "./thread.js";

const STACK_BYTES = 4096;

export const maySpawn = ({ state, systemCall }: Thread): boolean =>
  state === "kernel" && systemCall !== undefined && ["spawn", "unknown"].includes(classOf(systemCall));

export class ThreadTracker {
  private readonly bySlot = new Map<number, Thread>();
  /** By slot, the pid that was last seen there. */
  private readonly known = new Map<number, number>();

  /** `slot` is that of the program's first thread. */
  constructor(
    private readonly run: Run,
    private readonly locks: Locks,
    slot: number,
  ) {
    const { table } = run.subject;
    for (const other of table.inUse()) this.known.set(other, table.kernel.pidAt(other));
    this.add(new Thread(0, table.kernel.pidAt(slot), slot, new Space(), undefined, []));
  }

  /** The thread that a CPU runs, if it is one of the program's. */
  threadOn(cpu: number): Thread | undefined {
    const { table } = this.run.subject;
    const slot = table.kernel.slotOn(cpu);
    const pid = table.kernel.pidAt(slot);
    if (this.known.get(slot) !== pid) this.noteBirths();
    const thread = this.bySlot.get(slot);
    return thread?.pid === pid && thread.state !== "ended" ? thread : undefined;
  }

  noteBirths(): void {
    const { run } = this;
    const { table } = run.subject;
    for (const slot of table.inUse()) {
      const pid = table.kernel.pidAt(slot);
      if (this.known.get(slot) === pid) continue;
      this.known.set(slot, pid);
      // Some kernels make a new thread the child of its creator's parent, or of the first thread.
      const parent = this.bySlot.get(table.kernel.field(slot, "parent") ?? 0);
      const isOurs = parent ? parent.state !== "foreign" : !run.live.some(({ state }) => state === "foreign");
      const spawners = run.live.filter(maySpawn);
      const creator =
        spawners.find((one) => one === parent) ??
        spawners.find((one) => classOf(one.systemCall) === "spawn") ??
        spawners[0];
      if (isOurs && creator) this.addChild(creator, pid, slot);
    }
  }

  /** Gives the threads that have ended since the last call. */
  noteDeaths(): readonly Thread[] {
    const { run } = this;
    const { table } = run.subject;
    const isDead = ({ slot }: Thread): boolean => (table.stateAt(slot) ?? "zombie") === "zombie";
    const isReplaced = (thread: Thread): boolean => this.bySlot.get(thread.slot) !== thread;
    const dead = run.live.filter((thread) => isDead(thread) || isReplaced(thread));
    if (dead.length === 0) return dead;
    run.live = run.live.filter((thread) => !dead.includes(thread));
    for (const thread of dead) {
      if (thread.state !== "foreign") thread.space.users--;
      thread.state = "ended";
      thread.parked = false;
    }
    return dead;
  }

  /** A thread is at its first instruction. */
  begin(thread: Thread, pc: number, esp: number, directory: number): void {
    const { birth, space } = thread;
    thread.start = pc;
    space.directory ||= directory;
    if (thread.stackHigh > 0) return;
    thread.pc = pc;
    // Which argument of clone is the stack, and whether as its base, is up to the kernel.
    const page = esp - (esp % STACK_BYTES);
    const bases = birth?.args.filter((base) => esp - base >= STACK_BYTES / 2 && esp - base <= STACK_BYTES) ?? [page];
    const base = bases.includes(page) ? page : bases[0];
    const low = base ?? space.heap.blockAt(esp)?.address;
    thread.stackLow = low ?? Math.max(0, esp - STACK_BYTES);
    thread.stackHigh = base === undefined ? esp + 16 : base + STACK_BYTES;
    // The first thread has a guard page, and some kernels let its stack grow.
    thread.stackIsExact = birth !== undefined && low !== undefined;
  }

  private addChild(creator: Thread, pid: number, slot: number): void {
    const birth = creator.systemCall;
    const forks = birth?.name.includes("fork");
    const space = forks ? new Space(creator.space.heap.copy()) : creator.space;
    const child = new Thread(this.run.threads.length, pid, slot, space, birth, including([], birth?.entry ?? creator));
    this.add(child);
    if (!forks) return;
    const { pc, call, stackLow, stackHigh, stackIsExact } = creator;
    Object.assign(child, { pc, call, stackLow, stackHigh, stackIsExact });
    for (const hold of creator.space.holds.values()) {
      if (hold.thread === creator) this.locks.take(child, hold.address, hold, hold.certain);
      else space.holds.set(hold.address, hold);
    }
  }

  private add(thread: Thread): void {
    const { run } = this;
    run.threads.push(thread);
    run.live = [...run.live, thread];
    this.bySlot.set(thread.slot, thread);
  }
}
