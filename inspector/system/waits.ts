// Says in words what a thread is waiting for.

import { findMember } from "../../formats/dwarf/index.js";
import { SYSTEM_CALL_VECTOR } from "../system-call.js";
import type { Kernel } from "./kernel.js";
import type { KernelLocks } from "./locks.js";
import type { Lookahead } from "./lookahead.js";
import { hex, type Memory, PAGE_BYTES } from "./memory.js";
import type { Thread, Wait, WaitKind } from "./model.js";
import { locateVariable, type Named, nameAddress } from "./names.js";
import { member, read, type Value } from "./records.js";
import type { Stacks } from "./stacks.js";
import type { Context, LiveFrame } from "./unwind.js";
import { ESP } from "./x86.js";

/** Sleeps known by a function on the kernel stack. */
const SLEEPERS: readonly (readonly [RegExp, WaitKind, string])[] = [
  [/^pipe_?read$/, "pipe", "pipe read"],
  [/^pipe_?write$/, "pipe", "pipe write"],
  [/^console_?read$/, "console", "console read"],
  [/^ide_?(rw|read|write)$/, "disk", "disk"],
];
const CONSOLE_CHANNEL = /^(input|cons)\b/;
/** Before sleep locks, these slept on a busy flag. */
const BUSY_WAIT = /^(ilock|bget|begin_op|begin_trans)$/;
const [NOP, REPEAT, SHORT_JUMP, NEAR_JUMP] = [0x90, 0xf3, 0xeb, 0xe9];
const LONGEST_EMPTY_LOOP = 8;
const CONDITION_WAIT = /(cv|cond(var|ition)?)_?(wait|sleep)/i;
const HOLDER_MEMBERS = ["owner", "holder", "pid", "tid"];

export class Waits {
  constructor(
    private readonly kernel: Kernel,
    private readonly stacks: Stacks,
    private readonly locks: KernelLocks,
    private readonly lookahead: Lookahead,
  ) {}

  of(thread: Thread): Wait | undefined {
    if (thread.state === "sleeping" || thread.state === "other") return this.sleep(thread);
    if (thread.state !== "running" && thread.state !== "runnable") return undefined;
    const spin = thread.cpu === undefined ? undefined : this.kernelSpin(thread.cpu);
    return spin ?? this.kernelLoop(thread) ?? this.userSpin(thread);
  }

  /** If the CPU is in `acquire` for a lock that another holds. */
  kernelSpin(cpu: number): Wait | undefined {
    if (this.machine.registers(cpu).cs & 3) return undefined;
    const lock = this.locks.argumentOf(this.stacks.ofCpu(cpu).slice(0, 3), /^acquire$/);
    const held = lock && this.locks.describe(lock);
    if (!held || held.cpu === cpu) return undefined;
    const text = `spinning on ${held.name}, held by CPU ${held.cpu}`;
    return { kind: "kernel-spin", text, address: held.address, object: held.name, holder: held.pid, cpu: held.cpu };
  }

  private get machine(): Stacks["machine"] {
    return this.stacks.machine;
  }

  /** A system call that has reached an empty loop, and is now there or has been interrupted there. */
  private kernelLoop(thread: Thread): Wait | undefined {
    if (this.stacks.trapOf(thread) !== SYSTEM_CALL_VECTOR) return undefined;
    const endless = this.stacks
      .kernelStack(thread)
      .some(({ state }) => !state.isCaller && isEmptyLoop(this.kernel.memory, state.pc));
    return endless ? { kind: "kernel-spin", text: "in an endless loop in the kernel" } : undefined;
  }

  private sleep(thread: Thread): Wait {
    const frames = this.stacks.kernelStack(thread);
    const address = this.kernel.field(thread.address, "chan");
    const lock = this.locks.argumentOf(frames, /^acquiresleep$/);
    if (lock) {
      const holder = this.locks.describe(lock)?.pid;
      const text = `waiting for ${lock.name}${heldBy(holder, thread)}`;
      return { kind: "sleep-lock", text, address, object: lock.name, holder };
    }
    for (const [pattern, kind, text] of SLEEPERS) {
      if (frames.some(({ frame }) => pattern.test(frame.function ?? ""))) return { kind, text, address };
    }

    const call = this.stacks.systemCallOf(thread) ?? "";
    const channel = address ? nameAddress(this.stacks.kernelContext(), address, "lock", () => [{ frames }]) : undefined;
    if (call === "read" && CONSOLE_CHANNEL.test(channel?.name ?? ""))
      return { kind: "console", text: "console read", address };
    if (channel?.name === "ticks" || call === "sleep") return { kind: "timer", text: "sleep", address };
    if (frames.some(({ frame }) => BUSY_WAIT.test(frame.function ?? ""))) {
      const object = channel?.value.address === address ? outermostAt(channel?.value) : undefined;
      return { kind: "sleep-lock", text: `waiting for ${object ?? "the file system"}`, address, object };
    }
    if (/^wait/.test(call)) return { kind: "wait", text: call, address };
    if (/join/.test(call)) return { kind: "join", text: "join", address };
    const text = `${call || "sleeping"}${address ? ` on ${channel?.name ?? hex(address)}` : ""}`;
    return this.condition(thread, call) ?? { kind: "other", text, address, object: channel?.name };
  }

  /** Trees differ in what they sleep on, but the variable is always the first argument of the call that waits. */
  private condition(thread: Thread, call: string): Wait | undefined {
    const context = this.stacks.userContext(thread.space);
    const frames = this.stacks.userStack(thread, context);
    const index = CONDITION_WAIT.test(call)
      ? 0
      : frames.findIndex(({ frame }) => CONDITION_WAIT.test(frame.function ?? ""));
    if (!frames[index]) return undefined;
    const [parameter] = frames[index].parameters;
    const slot = index === 0 ? (frames[0].state.registers[ESP] ?? 0) + 4 : frames[index + 1]?.state.registers[ESP];
    const address =
      (parameter && locateVariable(parameter, frames[index]).target?.address) ?? context.memory.word(slot ?? 0);
    const object = address === undefined ? undefined : this.nameInSpace(thread, context, address)?.name;
    return { kind: "condition", text: `cv_wait on ${object ?? hex(address ?? 0)}`, address, object };
  }

  private userSpin(thread: Thread): Wait | undefined {
    const spin = this.lookahead.spin(thread);
    if (!spin) return undefined;
    if (spin.word === undefined) return { kind: "spin", text: "in an endless loop" };
    const context = this.stacks.userContext(thread.space);
    const named = this.nameInSpace(thread, context, spin.word);
    const lock = lockBeingAcquired(this.stacks.userStack(thread, context), context, spin.word) ?? named?.value;
    const holder = lock && this.holderOf(lock, thread, context);
    const address = lock?.address ?? spin.word;
    const text = `spinning on ${named?.name ?? hex(address)}${heldBy(holder, thread)}`;
    return { kind: "spin", text, address, object: named?.name, holder };
  }

  private nameInSpace(thread: Thread, context: Context, address: number): Named | undefined {
    const scopes = () =>
      [thread, ...this.stacks.threadsIn(thread.space).filter(({ pid }) => pid !== thread.pid)].map((one) => ({
        frames: this.stacks.userStack(one, context),
      }));
    return nameAddress(context, address, "lock", scopes);
  }

  /** By the address in the holder's stack that our `lock_t` keeps, or by a pid that a home-made lock keeps. */
  private holderOf(lock: Value, waiter: Thread, { memory }: Context): number | undefined {
    const threads = this.stacks.threadsIn(waiter.space);
    const inStack = read(memory, member(lock, "holder_esp"));
    const pid = read(memory, member(lock, ...HOLDER_MEMBERS));
    const page = (address: number | undefined): number => Math.floor((address ?? -1) / PAGE_BYTES);
    const holds = (one: Thread): boolean =>
      inStack ? page(this.stacks.registers(one).user?.esp) === page(inStack) : one.pid === pid;
    return threads.find(holds)?.pid;
  }
}

/** Whether nothing but `nop`, `pause` and `jmp` leads from an address back to it. */
function isEmptyLoop(memory: Memory, start: number): boolean {
  for (let pc = start, steps = 0; steps < LONGEST_EMPTY_LOOP; steps++) {
    const opcode = memory.number(pc, 1);
    if (opcode === NOP || (opcode === REPEAT && memory.number(pc + 1, 1) === NOP)) pc++;
    else if (opcode === SHORT_JUMP) pc += 2 + (((memory.number(pc + 1, 1) ?? 0) << 24) >> 24);
    else if (opcode === NEAR_JUMP) pc += 5 + ((memory.number(pc + 1, 4) ?? 0) | 0);
    else return false;
    if (pc === start) return true;
  }
  return false;
}

/** A sleep channel is the address of a struct, which is also that of its first member. */
function outermostAt(value: Value | undefined): string | undefined {
  return value?.within?.address === value?.address && value?.within ? outermostAt(value.within) : value?.name;
}

function heldBy(holder: number | undefined, waiter: Thread): string {
  if (holder === undefined) return "";
  return `, held by ${holder === waiter.pid ? "itself" : holder}`;
}

/** A lock on the heap has no variable to give it a type, but the function that acquires it tells. */
function lockBeingAcquired(frames: readonly LiveFrame[], { image }: Context, word: number): Value | undefined {
  const type = frames.some(({ frame }) => frame.function === "lock_acquire") ? image?.debug.type("lock_t") : undefined;
  const flag = type && findMember(type, "locked");
  return type && flag && { type, address: word - flag.offset, name: "" };
}
