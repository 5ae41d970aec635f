// Finds where a thread or a CPU is: its registers, live or saved, and the stacks that they lead to.

import type { Machine } from "../../emulator/index.js";
import { sizeOfType } from "../../formats/dwarf/index.js";
import { SYSTEM_CALL_VECTOR } from "../system-call.js";
import type { Image, Programs } from "./image.js";
import type { Kernel } from "./kernel.js";
import { spaceMemory } from "./memory.js";
import type { RegisterValues, Thread, ThreadRegisters } from "./model.js";
import { member, read } from "./records.js";
import { type Context, type LiveFrame, savedRegisters, symbolStartingAt, unwind } from "./unwind.js";

export const inUserMode = ({ cs, cr0 }: { cs: number; cr0: number }): boolean => (cr0 & 1) === 1 && (cs & 3) === 3;

/** `movl $number, %eax; int $64` */
const STUB_BYTES = 7;
const MOVE_TO_EAX = 0xb8;

export class Stacks {
  constructor(
    readonly machine: Machine,
    readonly kernelImage: Image | undefined,
    readonly kernel: Kernel | undefined,
    readonly programs: Programs,
  ) {}

  kernelContext(cpu = 0): Context {
    const memory = this.kernel?.memory ?? spaceMemory(this.machine, this.machine.addressSpace(cpu), cpu);
    return { mode: "kernel", image: this.kernelImage, memory };
  }

  userContext(space: number): Context {
    const memory = spaceMemory(this.machine, space);
    const name = (): string | undefined => this.threadsIn(space)[0]?.name;
    return { mode: "user", image: this.programs.identify(memory, name), memory };
  }

  /** That of the code which the CPU is executing. */
  cpuContext(cpu: number): Context {
    const { machine } = this;
    return inUserMode(machine.registers(cpu)) ? this.userContext(machine.addressSpace(cpu)) : this.kernelContext(cpu);
  }

  threadsIn(space: number): Thread[] {
    return this.kernel?.threads().filter((thread) => thread.space === space) ?? [];
  }

  ofCpu(cpu: number): LiveFrame[] {
    return unwind(this.cpuContext(cpu), this.machine.registers(cpu));
  }

  kernelStack(thread: Thread): LiveFrame[] {
    const { kernel: registers } = this.registers(thread);
    if (!registers) return [];
    // A saved context holds a return address, except in a thread that has yet to start.
    const resumes = registers.eax === undefined && !symbolStartingAt(this.kernelImage, registers.eip);
    return unwind(this.kernelContext(), registers, resumes);
  }

  userStack(thread: Thread, context: Context = this.userContext(thread.space)): LiveFrame[] {
    const { user } = this.registers(thread);
    return user && thread.space !== 0 ? unwind(context, user) : [];
  }

  registers(thread: Thread): ThreadRegisters {
    const { kernel } = this;
    if (!kernel || thread.state === "starting") return {};
    const cpu = this.cpuHolding(thread);
    const live = cpu === undefined ? undefined : this.machine.registers(cpu);
    if (live && inUserMode(live)) return { user: general(live) };
    const [frame, context] = [kernel.record(thread, "tf"), kernel.record(thread, "context")];
    const saved = context && savedRegisters(kernel.memory, context, context.address + (sizeOfType(context.type) ?? 0));
    return { kernel: live ? general(live) : saved, user: frame && savedRegisters(kernel.memory, frame) };
  }

  /** The vector by which the thread entered the kernel, unless it is executing user code. */
  trapOf(thread: Thread): number | undefined {
    const { kernel } = this;
    if (!kernel || !this.registers(thread).kernel) return undefined;
    return read(kernel.memory, member(kernel.record(thread, "tf"), "trapno"));
  }

  /** The name of the system call that the thread is in. */
  systemCallOf(thread: Thread): string | undefined {
    const { user } = this.registers(thread);
    if (!user || this.trapOf(thread) !== SYSTEM_CALL_VECTOR) return undefined;
    // The saved %eax becomes the result at some point; the stub keeps the number.
    const memory = spaceMemory(this.machine, thread.space);
    const isStub = memory.number(user.eip - STUB_BYTES, 1) === MOVE_TO_EAX;
    const asleep = thread.state === "sleeping" ? user.eax : undefined;
    const number = isStub ? memory.word(user.eip - STUB_BYTES + 1) : asleep;
    return number === undefined ? undefined : this.kernel?.systemCallName(number);
  }

  /** In the middle of a switch the kernel's tables are ahead of the CPU, so the stack in use decides. */
  private cpuHolding(thread: Thread): number | undefined {
    const stack = this.kernel?.stackOf(thread);
    for (let cpu = 0; stack && cpu < this.machine.cpuCount; cpu++) {
      const live = this.machine.registers(cpu);
      if (!inUserMode(live) && live.esp > stack.start && live.esp <= stack.end) return cpu;
    }
    return thread.cpu;
  }
}

function general({ eax, ecx, edx, ebx, esp, ebp, esi, edi, eip, eflags }: RegisterValues): RegisterValues {
  return { eip, esp, ebp, ebx, esi, edi, eax, ecx, edx, eflags };
}
