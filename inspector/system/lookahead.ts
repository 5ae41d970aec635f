// What a thread would do next in user code, followed in a sandbox: to tell a spin from work, whatever the code's shape.

import { MAX_INSTRUCTION_LENGTH } from "../../formats/i386/index.js";
import { SYSTEM_CALL_VECTOR } from "../system-call.js";
import { type Memory, pageRights, spaceMemory } from "./memory.js";
import type { Thread } from "./model.js";
import { type CpuState, Sandbox } from "./sandbox.js";
import type { Stacks } from "./stacks.js";
import { FIRST_INTERRUPT } from "./x86.js";

/** A thread's registers, and the words that it has changed on its way there. */
export interface Point {
  readonly registers: CpuState;
  readonly changed: ReadonlyMap<number, number>;
}

export interface Step {
  readonly next: Point;
  readonly writes: ReadonlyMap<number, number>;
}

/** Calls that only give up the CPU, and return 0. */
const PAUSES = /^(sleep|(sched_|thread_)?yield)$/;
const INT = 0xcd;
/** A loop that has not repeated itself after this many instructions, or iterations, is taken for work. */
const SPIN_STEPS = 160;
const SPIN_ITERATIONS = 3;
/** Words this close to %esp belong to the loop's own frames, and words this close after a pointer to what it points to. */
const NEARBY = 128;

export function keyOf({ registers, changed }: Point): string {
  return `${Object.values(registers)}|${[...changed].sort(([a], [b]) => a - b)}`;
}

export class Lookahead {
  private sandbox: Sandbox | undefined;

  constructor(private readonly stacks: Stacks) {}

  /** Where the thread goes on, if the kernel has nothing to do for it first but to let time pass. */
  start(thread: Thread): Point | undefined {
    const { user } = this.stacks.registers(thread);
    const trap = this.stacks.trapOf(thread);
    if (!user || thread.killed || thread.space === 0 || (trap !== undefined && trap < FIRST_INTERRUPT))
      return undefined;
    const inCall = trap === SYSTEM_CALL_VECTOR;
    if (inCall && !PAUSES.test(this.stacks.systemCallOf(thread) ?? "")) return undefined;
    const { eax = 0, ecx = 0, edx = 0, ebx, esp, ebp, esi, edi, eip, eflags = 0 } = user;
    return { registers: { eax: inCall ? 0 : eax, ecx, edx, ebx, esp, ebp, esi, edi, eip, eflags }, changed: new Map() };
  }

  /**
   * One instruction. `see` is given each word that it reads with the thread's own view of it, and returns the value to
   * use. Undefined if the instruction would fault or do more than compute.
   */
  step(thread: Thread, point: Point, see: (word: number, own: number) => number): Step | undefined {
    const { machine } = this.stacks;
    const { registers } = point;
    const memory = spaceMemory(machine, thread.space);
    const code = codeAt(memory, registers.eip);
    if (!code) return undefined;
    if (code[0] === INT) return code[1] === SYSTEM_CALL_VECTOR ? this.systemCall(thread, point) : undefined;

    this.sandbox ??= new Sandbox();
    const effect = this.sandbox.execute(registers, code, (word) => {
      const own = this.isForeseeable(thread, word) && (point.changed.get(word) ?? memory.word(word));
      return typeof own === "number" ? see(word, own) : undefined;
    });
    if (!effect) return undefined;
    const changed = new Map(point.changed);
    for (const [word, value] of effect.writes) {
      const rights = pageRights(machine, thread.space, word);
      if (!rights?.user || !rights.writable) return undefined;
      if (value === memory.word(word)) changed.delete(word);
      else changed.set(word, value);
    }
    return { next: { registers: effect.after, changed }, writes: effect.writes };
  }

  /** If the thread, left alone, would go round one loop for ever: the word that it waits on, if there is one. */
  spin(thread: Thread): { readonly word?: number } | undefined {
    const seen = new Map<string, number>();
    const iterations = new Map<number, number>();
    const reads: { step: number; word: number; value: number }[] = [];
    const writes: { step: number; word: number }[] = [];
    let point = this.start(thread);
    for (let step = 0; point && step < SPIN_STEPS; step++) {
      const { eip, esp } = point.registers;
      const key = keyOf(point);
      const first = seen.get(key);
      if (first !== undefined) {
        const iteration = reads.filter((read) => read.step >= first);
        const own = new Set(writes.filter((write) => write.step >= first).map(({ word }) => word));
        return { word: awaitedWord(iteration, own, esp) };
      }
      seen.set(key, step);
      iterations.set(eip, (iterations.get(eip) ?? 0) + 1);
      if ((iterations.get(eip) ?? 0) > SPIN_ITERATIONS) return undefined;
      const before = new Map<number, number>();
      const result: Step | undefined = this.step(thread, point, (word, value) => {
        reads.push({ step, word, value });
        before.set(word, value);
        return value;
      });
      for (const [word, value] of result?.writes ?? []) if (before.get(word) !== value) writes.push({ step, word });
      point = result?.next;
    }
    return undefined;
  }

  /** A read-only page outside the program's own memory may be one that the kernel keeps up to date, as with a clock. */
  private isForeseeable(thread: Thread, word: number): boolean {
    const { machine, kernel } = this.stacks;
    const rights = pageRights(machine, thread.space, word);
    return rights?.user === true && (rights.writable || word < (kernel?.sizeOf(thread) ?? 0));
  }

  private systemCall(thread: Thread, { registers, changed }: Point): Step | undefined {
    const name = this.stacks.kernel?.systemCallName(registers.eax) ?? "";
    if (!PAUSES.test(name) && name !== "getpid") return undefined;
    const after = { ...registers, eax: name === "getpid" ? thread.pid : 0, eip: registers.eip + 2 };
    return { next: { registers: after, changed }, writes: new Map() };
  }
}

/** Less than the longest instruction if that would reach into a page that is not there. */
function codeAt(memory: Memory, eip: number): Uint8Array | undefined {
  return (
    memory.bytes(eip, MAX_INSTRUCTION_LENGTH) ?? memory.bytes(eip, Math.min(MAX_INSTRUCTION_LENGTH, -eip & 0xfff) || 1)
  );
}

/** Of the words that an iteration reads, one that it neither sets itself nor merely follows as a pointer. */
function awaitedWord(
  reads: readonly { word: number; value: number }[],
  own: ReadonlySet<number>,
  esp: number,
): number | undefined {
  const leadsOn = (value: number): boolean =>
    value > NEARBY && reads.some(({ word }) => word >= value && word < value + NEARBY);
  const awaited = reads.filter(({ word, value }) => !own.has(word) && !leadsOn(value));
  return (awaited.find(({ word }) => Math.abs(word - esp) > NEARBY) ?? awaited[0])?.word;
}
