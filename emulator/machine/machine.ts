// A whole PC, and the interface through which the rest of the project runs it and looks into it.

import { type Bus, Cpu, type Processor, type Registers } from "../cpu/index.js";
import {
  CGA_ADDRESS,
  CGA_SIZE,
  type Device,
  LOCAL_APIC_ADDRESS,
  missingMsr,
  type Screen,
  SECTOR_SIZE,
  TIME_PER_SECOND,
} from "../devices/index.js";
import { Jit, type JitCounters } from "../jit/index.js";
import { type MemorySnapshot, Mmu, PAGE_MASK, PAGE_SIZE, PhysicalMemory, Word } from "../memory/index.js";
import { Chipset } from "./chipset.js";
import { Core, type CoreSnapshot, type CpuStatus } from "./core.js";
import { BIOS_CALL_PORT, biosServiceName, bootFromDisk, bootProgram, installFirmware } from "./firmware.js";
import { IdleDetector } from "./idle.js";
import { MissingLog, type MissingUse } from "./missing-log.js";
import { type MachineObserver, observersOfCpu, type UserScheduler } from "./observers.js";
import { checkSeed, type MachineOptions, withDefaults } from "./options.js";
import type { SlicePolicy } from "./policy.js";
import { PollDetector } from "./poll.js";
import { Random } from "./random.js";
import { type RunLimits, Scheduler } from "./scheduler.js";
import { MachineError, type MachineStop } from "./stop.js";
import { TrackedDisk } from "./tracked-disk.js";

/** A run of up to this many instructions is over before any of its code could be hot. */
const PROFILE_DELAY = 300_000;

/** The whole state of a machine, as plain data that is never modified and survives a structured clone. */
export interface MachineSnapshot {
  /** The numbers of CPUs and the sizes of RAM and disks, which a machine must share to restore this. */
  readonly shape: string;
  readonly memory: MemorySnapshot;
  readonly cores: readonly CoreSnapshot[];
  readonly disks: readonly (Uint8Array | undefined)[];
  readonly policy: Pick<SlicePolicy, "name" | "state">;
  /** The states of the scheduler, its generator and the devices. */
  readonly parts: readonly object[];
}

export class Machine {
  private readonly memory: PhysicalMemory;
  private readonly jit: Jit | undefined;
  private readonly mmus: Mmu[] = [];
  private readonly random: Random;
  private readonly scheduler: Scheduler;
  private readonly chipset: Chipset;
  private readonly disks: readonly (TrackedDisk | undefined)[];
  private readonly missing = new MissingLog(() => this.runningInstruction());
  private observers: readonly MachineObserver[] = [];

  constructor(given: MachineOptions) {
    const options = withDefaults(given);
    this.memory = new PhysicalMemory(options.ramSize, options.cpus);
    this.jit = options.engine === "jit" ? new Jit(this.memory, { delay: PROFILE_DELAY }) : undefined;
    this.random = new Random(options.seed);
    this.scheduler = new Scheduler(options.policy, this.random);
    this.disks = options.disks.map((disk) => disk && new TrackedDisk(disk));
    for (let index = 0; index < options.cpus; index++) this.addCpu(index);

    const serial = {
      sent: (byte: number): void => {
        this.scheduler.printed();
        for (const observer of this.observers) observer.serialOutput?.(byte, this.currentCpu);
      },
      taken: (byte: number): void => {
        for (const observer of this.observers) observer.serialInput?.(byte, this.currentCpu);
      },
    };
    this.chipset = new Chipset(this.scheduler, { ...options, disks: this.disks, serial, missing: this.missing.report });
    this.chipset.attach({ state: {}, read: () => 0xff, write: () => this.refuseBiosCall() }, [BIOS_CALL_PORT]);
    this.memory.mmio = this.chipset;

    installFirmware(this.memory);
    if (options.program) bootProgram(this.memory, this.processor(0), options.program);
    else bootFromDisk(this.memory, this.processor(0), this.disks[0]);
  }

  /** Runs until a limit is reached, all CPUs are idle, an observer asks for a stop, or the machine ends. */
  run(limits: RunLimits = {}): MachineStop {
    return this.scheduler.run(limits);
  }

  /** Runs the one instruction that comes next in the schedule. */
  step(): MachineStop {
    return this.run({ instructions: 1, skipIdle: true });
  }

  /** From an observer: ends `run` after the current instruction. */
  requestStop(): void {
    this.scheduler.requestStop();
  }

  /** Adds an observer, and returns the function that removes it. */
  observe(observer: MachineObserver): () => void {
    this.setObservers([...this.observers, observer]);
    return () => this.setObservers(this.observers.filter((other) => other !== observer));
  }

  /** Replaces the scheduler of ring 3, and releases all CPUs. Snapshots hold neither it nor its holds. */
  setUserScheduler(userScheduler: UserScheduler | undefined): void {
    for (const core of this.scheduler.cores) {
      core.cpu.watchUser(userScheduler);
      if (core.cpu.watched) core.release();
    }
    this.scheduler.onIdle = userScheduler && (() => userScheduler.idle());
    this.scheduler.cutSlice();
  }

  /** Lets a CPU run again, if the user scheduler holds it. */
  release(cpu: number): void {
    if (this.processor(cpu).release()) this.scheduler.signalled(cpu);
  }

  /** Has a CPU's local APIC raise its timer interrupt now. The next one comes when it would have. */
  fireTimer(cpu: number): void {
    this.core(cpu);
    this.chipset.localApics[cpu].fireTimer();
  }

  /** Queues bytes at the serial port. */
  sendSerial(bytes: Iterable<number>): void {
    this.chipset.uart.receive(bytes);
    this.scheduler.stir();
  }

  /** Queues scan codes at the keyboard controller. */
  sendScanCodes(codes: Iterable<number>): void {
    this.chipset.keyboard.receive(codes);
    this.scheduler.stir();
  }

  /** Starts a new sequence of scheduling choices. */
  reseed(seed: number): void {
    this.random.reseed(checkSeed(seed));
    this.scheduler.stir();
  }

  /** Replaces the slice policy. A snapshot restores a policy's state only into a policy of the same `name`. */
  setPolicy(policy: SlicePolicy): void {
    this.scheduler.policy = policy;
    this.scheduler.cutSlice();
  }

  get cpuCount(): number {
    return this.memory.cpuCount;
  }

  /** The CPU that is running, or that ran last. */
  get currentCpu(): number {
    return this.scheduler.currentCpu;
  }

  /** In units of TIME_PER_SECOND. */
  get time(): number {
    return this.scheduler.now();
  }

  get guestSeconds(): number {
    return this.time / TIME_PER_SECOND;
  }

  /** On all CPUs. */
  get instructions(): number {
    return this.scheduler.cores.reduce((sum, { cpu }) => sum + cpu.instructions, 0);
  }

  get userInstructions(): number {
    return this.scheduler.cores.reduce((sum, { cpu }) => sum + cpu.userInstructions, 0);
  }

  /** What the JIT has done since the machine was made, whatever has been restored; undefined on the interpreter. */
  get jitCounters(): Readonly<JitCounters> | undefined {
    return this.jit?.counters;
  }

  /** The hardware that the guest has used so far and the machine lacks, in the order of first use. */
  get missingHardware(): readonly MissingUse[] {
    return this.missing.state.uses;
  }

  instructionsOf(cpu: number): { readonly all: number; readonly user: number } {
    const { instructions, userInstructions } = this.processor(cpu);
    return { all: instructions, user: userInstructions };
  }

  status(cpu: number): CpuStatus {
    return this.core(cpu).status;
  }

  registers(cpu: number): Registers {
    return this.processor(cpu).registers();
  }

  /** One general register, unsigned, by its number in the instruction encoding. */
  register(cpu: number, number: number): number {
    return this.memory.states[cpu][number & 7] >>> 0;
  }

  setRegisters(cpu: number, values: Parameters<Processor["setRegisters"]>[0]): void {
    this.core(cpu).release();
    this.processor(cpu).setRegisters(values);
  }

  /** The physical address of the page directory that the CPU uses, which tells address spaces apart. */
  addressSpace(cpu: number): number {
    return (this.memory.states[cpu][Word.CR3] & ~PAGE_MASK) >>> 0;
  }

  /** A copy of RAM, or undefined if the range is not all RAM. */
  readPhysical(address: number, length: number): Uint8Array | undefined {
    const fits = address >= 0 && address + length <= this.memory.ramSize;
    return fits ? this.memory.readBytes(address, length) : undefined;
  }

  /** The signed word at a physical address, or 0 outside RAM. */
  readWord(address: number): number {
    return address >= 0 && address + 4 <= this.memory.ramSize ? this.memory.read(address, 4) : 0;
  }

  writePhysical(address: number, bytes: Uint8Array): void {
    this.memory.writeBytes(address, bytes);
  }

  /**
   * The physical address that the CPU's page tables give for a linear one, or those of another address space.
   * Like the reads, this leaves TLBs, accessed bits and devices alone.
   */
  translate(cpu: number, address: number, addressSpace: number = this.addressSpace(cpu)): number | undefined {
    const state = this.memory.states[cpu];
    const own = state[Word.CR3];
    state[Word.CR3] = addressSpace;
    const physical = this.mmus[cpu].peek(address);
    state[Word.CR3] = own;
    return physical < 0 ? undefined : physical;
  }

  /** A copy of memory at a linear address, or undefined unless all of it is mapped to RAM. */
  readVirtual(cpu: number, address: number, length: number, addressSpace?: number): Uint8Array | undefined {
    const bytes = new Uint8Array(length);
    for (let done = 0; done < length; ) {
      const physical = this.translate(cpu, (address + done) >>> 0, addressSpace);
      if (physical === undefined || physical >= this.memory.ramSize) return undefined;
      const size = Math.min(length - done, PAGE_SIZE - (physical & PAGE_MASK));
      bytes.set(this.memory.readBytes(physical, size), done);
      done += size;
    }
    return bytes;
  }

  /** A copy of one sector, or undefined if the machine has no such disk or sector. */
  readSector(unit: number, sector: number): Uint8Array | undefined {
    const disk = this.disks[unit];
    if (!disk || sector >= disk.sectorCount) return undefined;
    const bytes = new Uint8Array(SECTOR_SIZE);
    disk.read(sector, bytes);
    return bytes;
  }

  screen(): Screen {
    return this.chipset.cga.screen(this.memory.readBytes(CGA_ADDRESS, CGA_SIZE));
  }

  /** May be taken between any two runs. It costs the pages and disks written since the last snapshot or restore. */
  snapshot(): MachineSnapshot {
    const { policy, cores } = this.scheduler;
    return {
      shape: this.shape,
      memory: this.memory.snapshot(),
      cores: cores.map((core) => core.save()),
      disks: this.disks.map((disk) => disk?.save()),
      policy: { name: policy.name, state: structuredClone(policy.state) },
      parts: structuredClone(this.parts.map((part) => part.state)),
    };
  }

  /** Restoring the snapshot last taken or restored costs only the pages and sectors written since. */
  restore(snapshot: MachineSnapshot): void {
    if (snapshot.shape !== this.shape) {
      throw new MachineError(`a snapshot of a machine with ${snapshot.shape} does not fit one with ${this.shape}`);
    }
    const { policy, cores } = this.scheduler;
    this.memory.restore(snapshot.memory);
    for (const [i, core] of cores.entries()) core.restore(snapshot.cores[i]);
    for (const [i, image] of snapshot.disks.entries()) if (image) this.disks[i]?.restore(image);
    const states = structuredClone(snapshot.parts);
    for (const [i, part] of this.parts.entries()) part.state = states[i];
    if (snapshot.policy.name === policy.name) policy.state = structuredClone(snapshot.policy.state);
  }

  private get parts(): Device[] {
    return [this.scheduler, this.random, this.missing, ...this.chipset.devices];
  }

  private get shape(): string {
    const length = Math.max(2, this.disks.findLastIndex((disk) => disk) + 1);
    const disks = Array.from({ length }, (_, unit) => (this.disks[unit]?.sectorCount ?? 0) * SECTOR_SIZE);
    return `${this.cpuCount} CPUs, ${this.memory.ramSize} bytes of RAM and disks of ${disks.join(" and ")} bytes`;
  }

  private core(index: number): Core {
    const core = this.scheduler.cores[index];
    if (!core) throw new MachineError(`there is no CPU ${index}: the machine has ${this.cpuCount}`);
    return core;
  }

  private processor(index: number): Processor {
    return this.core(index).cpu;
  }

  private addCpu(index: number): void {
    const bus: Bus = {
      readPort: (port, size) => this.chipset.readPort(port, size),
      writePort: (port, size, value) => this.chipset.writePort(port, size, value),
      portBuffer: (port, direction) => this.chipset.portBuffer(port, direction),
      timeStamp: () => {
        this.scheduler.deviceUsed();
        return Math.floor(this.time);
      },
      acknowledgeInterrupt: () => {
        poll.tookInterrupt();
        return this.chipset.acknowledgeInterrupt(index);
      },
      missingMsr: (number) => this.missing.report(missingMsr(number)),
    };
    const cpu = new Cpu(this.memory, index, bus);
    cpu.accelerator = this.jit?.accelerator(index) ?? null;
    // Kernels read the APIC's id at every lock, and it never changes.
    this.memory.states[index][Word.STEADY_ADDRESS] = LOCAL_APIC_ADDRESS + 0x20;
    this.memory.states[index][Word.STEADY_VALUE] = index << 24;
    this.mmus.push(new Mmu(this.memory, index));
    const idle = new IdleDetector(this.memory, index);
    const poll = new PollDetector(this.memory, this.mmus[index], cpu, () => this.userInstructions > 0);
    this.scheduler.cores.push(new Core(cpu, idle, poll, () => this.scheduler.signalled(index)));
  }

  private setObservers(observers: readonly MachineObserver[]): void {
    for (const [index, core] of this.scheduler.cores.entries()) core.observe(observersOfCpu(observers, index));
    this.scheduler.sliceListeners = observers.flatMap((observer) => observer.slice ?? []);
    this.jit?.avoid(observers.flatMap(({ entry }) => entry?.address ?? []));
    this.observers = observers;
  }

  private runningInstruction() {
    const cpu = this.currentCpu;
    const { cs, eip, ebp } = this.registers(cpu);
    const returnAddress = this.readWord(this.translate(cpu, (ebp + 4) >>> 0) ?? -1) >>> 0;
    return { cpu, cs, eip, space: this.addressSpace(cpu), returnAddress };
  }

  /** The stub was entered by `int`, so the stack holds the address after it. */
  private refuseBiosCall(): void {
    const cpu = this.currentCpu;
    const { ss, esp } = this.registers(cpu);
    const frame = (ss << 4) + (esp & 0xffff);
    const eip = (this.memory.read(frame, 2) - 2) & 0xffff;
    const cs = this.memory.read(frame + 2, 2);
    const bytes = [...(this.readPhysical((cs << 4) + eip, 2) ?? [])];
    this.scheduler.shutDown({ kind: "unsupported", feature: biosServiceName(bytes), cpu, cs, eip, bytes });
  }
}
