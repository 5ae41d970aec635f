// One CPU's local APIC: interrupt priorities, the timer, and messages to other CPUs.

import type { Processor } from "../cpu/index.js";
import {
  type ApicBus,
  DELIVERY,
  deliveryMode,
  LEVEL_ASSERT,
  LEVEL_TRIGGERED,
  LOGICAL_DESTINATION,
  MASKED,
} from "./apic-message.js";
import { type Clock, type Device, nextPeriod, TIME_PER_SECOND, type Timer } from "./device.js";

export const LOCAL_APIC_ADDRESS = 0xfee00000;
export const LOCAL_APIC_VERSION = 0x14;

/** Register numbers: each is 16 bytes after the one before. */
const ID = 0x02;
const VERSION = 0x03;
const TASK_PRIORITY = 0x08;
const PROCESSOR_PRIORITY = 0x0a;
const END_OF_INTERRUPT = 0x0b;
const LOGICAL_ID = 0x0d;
const DESTINATION_FORMAT = 0x0e;
const SPURIOUS = 0x0f;
/** Three sets of vectors, in eight registers each. */
const IN_SERVICE = 0x10;
const TRIGGER_MODE = 0x18;
const REQUESTED = 0x20;
const COMMAND_LOW = 0x30;
const COMMAND_HIGH = 0x31;
const TIMER_ENTRY = 0x32;
const LINT0_ENTRY = 0x35;
const ERROR_ENTRY = 0x37;
const INITIAL_COUNT = 0x38;
const CURRENT_COUNT = 0x39;
const DIVIDE = 0x3e;
const REGISTER_COUNT = 0x40;

const ENABLED = 0x100;
const DELIVERY_PENDING = 1 << 12;
const PERIODIC = 1 << 17;
const BROADCAST = 0xff;
/** The timer counts at 1 GHz, as in QEMU. */
const COUNTS_PER_TIME = 1e9 / TIME_PER_SECOND;

/** The pins of the CPU that its APIC drives. */
export type CpuPins = Pick<Processor, "setInterruptLine" | "raiseNmi" | "init" | "startup">;

function powerOnRegisters(id: number): Int32Array {
  const registers = new Int32Array(REGISTER_COUNT).fill(MASKED, TIMER_ENTRY, ERROR_ENTRY + 1);
  registers[ID] = id << 24;
  registers[VERSION] = ((ERROR_ENTRY - TIMER_ENTRY) << 16) | LOCAL_APIC_VERSION;
  registers[DESTINATION_FORMAT] = -1;
  registers[SPURIOUS] = 0xff;
  return registers;
}

export class LocalApic implements Device, Timer {
  state: { registers: Int32Array; deadline: number; externalRequest: boolean };

  constructor(
    private readonly index: number,
    private readonly cpu: CpuPins,
    private readonly bus: ApicBus,
    private readonly clock: Clock,
  ) {
    const registers = powerOnRegisters(index);
    if (index === 0) {
      // A BIOS leaves the boot CPU in virtual wire mode, listening to the 8259.
      registers[SPURIOUS] |= ENABLED;
      registers[LINT0_ENTRY] = DELIVERY.external << 8;
    }
    this.state = { registers, deadline: Infinity, externalRequest: false };
  }

  /** Whether a read of this register gives a value that only a write can change. */
  static isSteady(offset: number): boolean {
    return offset >> 4 <= TASK_PRIORITY;
  }

  read(offset: number): number {
    const register = offset >> 4;
    if (register === CURRENT_COUNT) return this.currentCount();
    if (register === PROCESSOR_PRIORITY) return this.priority;
    return register < REGISTER_COUNT ? this.state.registers[register] >>> 0 : 0;
  }

  write(offset: number, value: number): void {
    const { registers } = this.state;
    const register = offset >> 4;
    if (register === END_OF_INTERRUPT) this.endInterrupt();
    else if (register === TASK_PRIORITY) registers[register] = value & 0xff;
    else if (register === INITIAL_COUNT) {
      registers[register] = value;
      this.setDeadline(value === 0 ? Infinity : this.clock.now() + this.period);
    } else if (register >= COMMAND_LOW && register <= ERROR_ENTRY) {
      registers[register] = value & ~DELIVERY_PENDING;
      if (register === COMMAND_LOW) this.bus.send(value, registers[COMMAND_HIGH], this.index);
    } else if (register === DIVIDE || (register >= LOGICAL_ID && register <= SPURIOUS)) registers[register] = value;
    this.updateLine();
  }

  isAddressed(low: number, high: number): boolean {
    const destination = high >>> 24;
    if (destination === BROADCAST) return true;
    if (!(low & LOGICAL_DESTINATION)) return destination === this.index;
    const { registers } = this.state;
    const id = registers[LOGICAL_ID] >>> 24;
    const flat = registers[DESTINATION_FORMAT] >>> 28 === 0xf;
    return flat ? (destination & id) !== 0 : destination >> 4 === id >> 4 && (destination & id & 0xf) !== 0;
  }

  /** Takes a message that is addressed to this APIC. */
  receive(low: number): void {
    const mode = deliveryMode(low);
    if (mode <= DELIVERY.lowestPriority) this.request(low & 0xff, (low & LEVEL_TRIGGERED) !== 0);
    else if (mode === DELIVERY.nmi) this.cpu.raiseNmi();
    else if (mode === DELIVERY.startup) this.cpu.startup(low & 0xff);
    else if (mode === DELIVERY.init && (low & (LEVEL_TRIGGERED | LEVEL_ASSERT)) !== LEVEL_TRIGGERED) {
      this.state.registers = powerOnRegisters(this.index);
      this.setDeadline(Infinity);
      this.updateLine();
      this.cpu.init();
    }
  }

  /** The output of the 8259, which reaches the boot CPU through LINT0. */
  setExternalRequest(high: boolean): void {
    this.state.externalRequest = high;
    this.updateLine();
  }

  /** Whether the interrupt that the CPU is about to take comes from the 8259. */
  get externalPending(): boolean {
    const { externalRequest, registers } = this.state;
    const entry = registers[LINT0_ENTRY];
    return externalRequest && !(entry & MASKED) && deliveryMode(entry) === DELIVERY.external;
  }

  /** The CPU takes the interrupt: returns its vector. */
  acknowledge(): number {
    const vector = this.deliverable();
    if (vector < 0) return this.state.registers[SPURIOUS] & 0xff;
    this.setBit(REQUESTED, vector, false);
    this.setBit(IN_SERVICE, vector, true);
    this.updateLine();
    return vector;
  }

  get priority(): number {
    return Math.max(this.state.registers[TASK_PRIORITY], Math.max(0, this.highest(IN_SERVICE)) & 0xf0);
  }

  get deadline(): number {
    return this.state.deadline;
  }

  expire(now: number): void {
    const { state } = this;
    const entry = state.registers[TIMER_ENTRY];
    state.deadline = entry & PERIODIC ? nextPeriod(state.deadline, this.period, now) : Infinity;
    this.fireTimer();
  }

  /** Raises the timer's interrupt, unless it is masked. */
  fireTimer(): void {
    const entry = this.state.registers[TIMER_ENTRY];
    if (!(entry & MASKED)) this.request(entry & 0xff, false);
  }

  private get divisor(): number {
    const bits = this.state.registers[DIVIDE];
    return 1 << (((((bits >> 1) & 4) | (bits & 3)) + 1) & 7);
  }

  private get period(): number {
    return Math.max(1, ((this.state.registers[INITIAL_COUNT] >>> 0) * this.divisor) / COUNTS_PER_TIME);
  }

  private currentCount(): number {
    const left = this.state.deadline - this.clock.now();
    return left === Infinity ? 0 : Math.max(0, Math.floor((left * COUNTS_PER_TIME) / this.divisor));
  }

  private setDeadline(deadline: number): void {
    this.state.deadline = deadline;
    this.clock.deadlineChanged();
  }

  private request(vector: number, levelTriggered: boolean): void {
    if (vector < 16 || !(this.state.registers[SPURIOUS] & ENABLED)) return;
    this.setBit(REQUESTED, vector, true);
    this.setBit(TRIGGER_MODE, vector, levelTriggered);
    this.updateLine();
  }

  private endInterrupt(): void {
    const vector = this.highest(IN_SERVICE);
    if (vector < 0) return;
    this.setBit(IN_SERVICE, vector, false);
    if ((this.state.registers[TRIGGER_MODE + (vector >> 5)] >> (vector & 31)) & 1) this.bus.endOfInterrupt(vector);
  }

  /** The requested vector that outranks what the CPU is doing, or -1. */
  private deliverable(): number {
    const vector = this.highest(REQUESTED);
    return vector >= 0 && vector >> 4 > this.priority >> 4 ? vector : -1;
  }

  private updateLine(): void {
    this.cpu.setInterruptLine(this.externalPending || this.deliverable() >= 0);
  }

  private highest(set: number): number {
    const { registers } = this.state;
    for (let i = 7; i >= 0; i--) if (registers[set + i] !== 0) return 32 * i + 31 - Math.clz32(registers[set + i]);
    return -1;
  }

  private setBit(set: number, vector: number, on: boolean): void {
    const { registers } = this.state;
    if (on) registers[set + (vector >> 5)] |= 1 << (vector & 31);
    else registers[set + (vector >> 5)] &= ~(1 << (vector & 31));
  }
}
