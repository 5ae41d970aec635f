// Follows calls and returns, and gives the library's heap and lock functions their meaning.

import { EAX, ESP } from "../inspector/index.js";
import type { Accesses } from "./accesses.js";
import { including } from "./clock.js";
import type { Locks } from "./locks.js";
import { reportBadFree } from "./mistakes.js";
import type { Run } from "./run.js";
import { type Call, NEVER, type Thread } from "./thread.js";

const NO_ARGUMENTS: readonly number[] = [];

export class Calls {
  constructor(
    private readonly run: Run,
    private readonly accesses: Accesses,
    private readonly locks: Locks,
  ) {}

  /** The thread's last instruction has called the function at `target`. */
  called(thread: Thread, cpu: number, target: number): void {
    const { run } = this;
    const { pc, call: outer } = thread;
    const esp = run.machine.register(cpu, ESP);
    const role = run.program.roles.get(target);
    const call: Call = {
      from: { pc, call: outer },
      esp,
      origin: run.program.isOwn(pc) ? pc : outer?.origin,
      hash: Math.imul((outer?.hash ?? 0) + pc + 1, 0x9e3779b1),
      role,
      args: role ? [run.readUser(cpu, esp + 4), role === "cv_wait" ? run.readUser(cpu, esp + 8) : 0] : NO_ARGUMENTS,
    };
    if (role && !thread.inAllocator) this.enter(thread, call);
    thread.call = call;
    thread.pc = target;
  }

  returned(thread: Thread, cpu: number): void {
    const { machine } = this.run;
    const esp = machine.register(cpu, ESP);
    for (let call = thread.call; call && call.esp < esp; call = thread.call) {
      thread.call = call.from.call;
      thread.pc = call.from.pc;
      if (call.role) this.leave(thread, call, machine.register(cpu, EAX));
    }
  }

  private enter(thread: Thread, call: Call): void {
    const { role, args, from } = call;
    if (role === "malloc" || role === "free") {
      if (role === "free" && args[0] !== 0) this.free(thread, args[0]);
      thread.inAllocator = call;
    } else if (role === "thread_create" || role === "thread_join") thread.inThreadFunction ??= call;
    else if (!thread.inLockFunction) {
      thread.inLockFunction = call;
      if (role === "lock_acquire") {
        if (thread.locks.length > 0) thread.cause ??= "point";
        return;
      }
      const lock = role === "cv_wait" ? args[1] : args[0];
      // The library may have taken the lock in a call that was inlined.
      if (role === "lock_init" || call.origin !== from.pc) this.locks.drop(thread.space, lock);
      else this.locks.release(thread, lock, from, role === "cv_wait" ? "calls cv_wait with" : "releases");
    }
  }

  private leave(thread: Thread, call: Call, result: number): void {
    const { role, args, from } = call;
    // A loop that follows a library call is no part of a lock in it.
    thread.atomicTime = NEVER;
    if (call === thread.inAllocator) {
      thread.inAllocator = undefined;
      thread.muted = false;
      if (role === "malloc" && result !== 0) this.allocate(thread, result, args[0]);
    } else if (call === thread.inThreadFunction) thread.inThreadFunction = undefined;
    else if (call === thread.inLockFunction) {
      thread.inLockFunction = undefined;
      if (role === "lock_acquire" || role === "cv_wait") {
        this.locks.take(thread, role === "cv_wait" ? args[1] : args[0], from, true);
      }
    }
  }

  /** The block's earlier life is forgotten, and its `free` happens before this `malloc`. */
  private allocate(thread: Thread, address: number, size: number): void {
    const { heap, shadow } = thread.space;
    shadow.clear(address, address + size);
    for (const { freed } of heap.put({ address, size, allocated: thread.act() })) {
      if (freed && freed.thread !== thread) thread.clock = including(thread.clock, freed);
    }
  }

  private free(thread: Thread, address: number): void {
    const { heap, holds } = thread.space;
    const block = heap.blockAt(address);
    if (block?.address === address && !block.freed) {
      this.accesses.free(thread, address, block.size);
      heap.put({ ...block, freed: thread.act() });
      for (const lock of holds.keys())
        if (lock >= address && lock < address + block.size) this.locks.drop(thread.space, lock);
    } else if (!this.run.program.isInlined("malloc")) reportBadFree(this.run, thread, address, block);
  }
}
