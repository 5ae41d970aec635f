// The kernel's spin locks and sleep locks: which are held, by whom, and since where.

import { type DebugType, findMember, sizeOfType } from "../../formats/dwarf/index.js";
import type { Kernel } from "./kernel.js";
import { hex } from "./memory.js";
import type { Frame, HeldLock } from "./model.js";
import { locateVariable } from "./names.js";
import { follow, instancesIn, member, membersOf, part, pointeeOf, read, tagOf, type Value } from "./records.js";
import { type Context, framesAt, type LiveFrame } from "./unwind.js";
import { ESP } from "./x86.js";

const isSpinLock = (type: DebugType): boolean => tagOf(type) === "spinlock";
const isSleepLock = (type: DebugType): boolean => tagOf(type) === "sleeplock";
const MOST_CALLERS = 10;

export class KernelLocks {
  private readonly fixed: readonly Value[];
  /** Pointers to structs that hold a lock and may come from the allocator, as pipes do. */
  private readonly pointers: readonly Value[];

  constructor(
    private readonly kernel: Kernel,
    private readonly context: Context,
  ) {
    const globals = kernel.image.debug.globals();
    this.fixed = [...instancesIn(globals, isSpinLock), ...instancesIn(globals, isSleepLock)];
    this.pointers = instancesIn(globals, (type) => {
      const target = pointeeOf(type);
      return target !== undefined && membersOf(target).some((one) => isSpinLock(one.type));
    });
  }

  held(): HeldLock[] {
    const allocated = this.pointers.flatMap((pointer) => {
      const record = follow(this.kernel.memory, pointer);
      return record ? membersOf(record.type).flatMap((one) => (isSpinLock(one.type) ? part(record, one) : [])) : [];
    });
    const held = new Map<string, HeldLock>();
    for (const lock of [...this.fixed, ...allocated].flatMap((value) => this.describe(value) ?? [])) {
      const key = `${lock.kind} ${lock.address}`;
      if (!held.has(key)) held.set(key, lock);
    }
    return [...held.values()];
  }

  /** The lock that a stack's call of `acquire`, `release` or the like was given. */
  argumentOf(frames: readonly LiveFrame[], callee: RegExp): Value | undefined {
    const index = frames.findIndex(({ frame }) => callee.test(frame.function ?? ""));
    const parameter = frames[index]?.parameters[0];
    const type = parameter && pointeeOf(parameter.type);
    if (!type) return undefined;
    const onStack = (): number | undefined => this.kernel.memory.word(frames[index + 1]?.state.registers[ESP] ?? 0);
    const address = locateVariable(parameter, frames[index]).target?.address ?? onStack();
    if (address === undefined) return undefined;
    const known = this.fixed.find((lock) => lock.address === address && tagOf(lock.type) === tagOf(type));
    const lock = { type, address, name: "" };
    const label = this.kernel.memory.text(read(this.kernel.memory, member(lock, "name")) ?? 0, 32);
    return known ?? { ...lock, name: label === "" ? `the lock at ${hex(address)}` : `the ${label} lock` };
  }

  /** Undefined if the lock is free, or if its holder is none that exists. */
  describe(lock: Value): HeldLock | undefined {
    const { kernel } = this;
    const field = (name: string): number | undefined => read(kernel.memory, member(lock, name));
    const { address, name } = lock;
    if (field("locked") === 0) return undefined;
    if (isSleepLock(lock.type)) {
      const pid = findMember(lock.type, "pid") ? field("pid") : kernel.pidAt(field("holder"));
      return pid ? { kind: "sleep", address, name, pid, acquired: [] } : undefined;
    }
    const cpu = kernel.cpus.findIndex((one) => one.address === field("cpu"));
    if (cpu < 0) return undefined;
    const pid = kernel.pidAt(kernel.slotOn(cpu)) || undefined;
    return { kind: "spin", address, name, cpu, pid, acquired: this.callers(member(lock, "pcs", "pc")) };
  }

  private callers(record: Value | undefined): Frame[] {
    const frames: Frame[] = [];
    for (let i = 0; record && i < Math.min(MOST_CALLERS, (sizeOfType(record.type) ?? 0) / 4); i++) {
      const pc = this.kernel.memory.word(record.address + 4 * i);
      if (!pc || !this.kernel.image.isCode(pc)) break;
      frames.push(...framesAt(this.context, pc, true));
    }
    return frames;
  }
}
