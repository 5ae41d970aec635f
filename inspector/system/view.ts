// A machine seen as xv6. It only reads, so it can be asked at any moment, also from an observer.

import { type Machine, SECTOR_SIZE } from "../../emulator/index.js";
import type { DebugInfo } from "../../formats/dwarf/index.js";
import { InputError } from "../../formats/source/index.js";
import { Image, Programs, unlessDamaged } from "./image.js";
import { Kernel } from "./kernel.js";
import { KernelLocks } from "./locks.js";
import { Lookahead } from "./lookahead.js";
import type {
  AddressName,
  Backtrace,
  CpuView,
  Frame,
  HeldLock,
  SymbolSources,
  Thread,
  ThreadRegisters,
  Wait,
} from "./model.js";
import { type NameDepth, nameAddress } from "./names.js";
import { inUserMode, Stacks } from "./stacks.js";
import { framesAt, type LiveFrame } from "./unwind.js";
import { Waits } from "./waits.js";

/** The layers under the view, for the rest of the inspector. The last three need the kernel's debug information. */
export interface Parts {
  readonly stacks: Stacks;
  readonly lookahead: Lookahead;
  readonly limitation?: string;
  readonly kernel?: Kernel;
  readonly locks?: KernelLocks;
  readonly waits?: Waits;
}

const plain = (frames: readonly LiveFrame[]): Frame[] => frames.map(({ frame }) => frame);

export class SystemView {
  private assembled: Parts | undefined;

  constructor(
    readonly machine: Machine,
    private readonly sources: SymbolSources,
  ) {}

  get parts(): Parts {
    this.assembled ??= assemble(this.machine, this.sources);
    return this.assembled;
  }

  /** Why there are no threads to show, if there are none. The CPUs can be shown all the same. */
  get limitation(): string | undefined {
    return this.parts.limitation;
  }

  get kernelDebug(): DebugInfo | undefined {
    return this.parts.stacks.kernelImage?.debug;
  }

  /** The pid of the CPU's thread, or 0. It costs two reads of memory. */
  pidOn(cpu: number): number {
    const { kernel } = this.parts;
    return kernel ? kernel.pidAt(kernel.slotOn(cpu)) : 0;
  }

  cpus(): CpuView[] {
    return Array.from({ length: this.machine.cpuCount }, (_, index) => this.cpu(index));
  }

  /** In the order of the kernel's table. */
  threads(): Thread[] {
    return unlessDamaged(() => this.parts.kernel?.threads() ?? [], []);
  }

  thread(pid: number): Thread | undefined {
    return this.threads().find((thread) => thread.pid === pid);
  }

  threadOn(cpu: number): Thread | undefined {
    const { kernel } = this.parts;
    return unlessDamaged(() => kernel?.threadAt(kernel.slotOn(cpu)), undefined);
  }

  /** Undefined for a thread that is getting on with its work. */
  waitOf(thread: Thread): Wait | undefined {
    return unlessDamaged(() => this.parts.waits?.of(thread), undefined);
  }

  registers(thread: Thread): ThreadRegisters {
    return unlessDamaged(() => this.parts.stacks.registers(thread), {});
  }

  backtrace(thread: Thread): Backtrace {
    const { stacks } = this.parts;
    return {
      kernel: unlessDamaged(() => plain(stacks.kernelStack(thread)), []),
      user: unlessDamaged(() => plain(stacks.userStack(thread)), []),
    };
  }

  /** The stack that the CPU is on, user or kernel. */
  cpuBacktrace(cpu: number): Frame[] {
    return unlessDamaged(() => plain(this.parts.stacks.ofCpu(cpu)), []);
  }

  /** The program that an address space runs, told by its code. */
  programOf(space: number): { readonly name: string; readonly debug: DebugInfo } | undefined {
    return this.parts.stacks.userContext(space).image;
  }

  /** The variable at a user address. */
  nameAddress(space: number, address: number, depth: NameDepth = "byte"): AddressName | undefined {
    const { stacks } = this.parts;
    const context = stacks.userContext(space);
    const scopes = () =>
      stacks.threadsIn(space).map((thread) => ({ pid: thread.pid, frames: stacks.userStack(thread, context) }));
    const named = unlessDamaged(() => nameAddress(context, address, depth, scopes), undefined);
    return named && { name: named.name, function: named.function, pid: named.pid };
  }

  heldLocks(): HeldLock[] {
    return unlessDamaged(() => this.parts.locks?.held() ?? [], []);
  }

  private cpu(index: number): CpuView {
    const { machine } = this;
    const { stacks } = this.parts;
    const status = machine.status(index);
    const registers = machine.registers(index);
    const pid = this.pidOn(index) || undefined;
    const [frame] = framesAt(stacks.cpuContext(index), registers.eip, false);
    const cpu = { index, status, pid, space: machine.addressSpace(index), frame };
    if (status === "offline") return { ...cpu, mode: "offline" };
    if (inUserMode(registers)) return { ...cpu, mode: "user" };
    return { ...cpu, mode: pid === undefined && this.isIdle(index) ? "idle" : "kernel" };
  }

  private isIdle(cpu: number): boolean {
    const status = this.machine.status(cpu);
    if (status === "halted" || status === "frozen") return status === "halted";
    const frames = this.cpuBacktrace(cpu);
    if (status === "spinning" && frames.every((frame) => frame.trap === undefined)) return true;
    return frames.some((frame) => frame.function === "scheduler") && frames.every((frame) => frame.trap === undefined);
  }
}

function assemble(machine: Machine, sources: SymbolSources): Parts {
  const image = Image.open("the kernel", sources.bootDisk.subarray(SECTOR_SIZE));
  const programs = new Programs(() => sources.programs);
  const without = (limitation: string): Parts => {
    const stacks = new Stacks(machine, image, undefined, programs);
    return { stacks, lookahead: new Lookahead(stacks), limitation };
  };
  if (!image) return without("the boot disk has no readable ELF kernel after its boot sector");
  try {
    if (!image.debug.hasDwarf) return without("the kernel has no DWARF debug information; build it with -g");
    const kernel = new Kernel(machine, image);
    if (kernel.slots.size === 0) return without("the kernel's debug information describes no array of struct proc");
    const stacks = new Stacks(machine, image, kernel, programs);
    const lookahead = new Lookahead(stacks);
    const locks = new KernelLocks(kernel, stacks.kernelContext());
    return { stacks, lookahead, kernel, locks, waits: new Waits(kernel, stacks, locks, lookahead) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return without(`the kernel's debug information is damaged (${error.diagnostics[0]?.message})`);
  }
}
