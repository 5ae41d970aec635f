// A CPU as the machine sees it: its signals, runs, counts and saved state.

import { REGISTERS_32 } from "../../formats/i386/index.js";
import { ARITHMETIC_FLAGS, Flag, Mmu, Pending, type PhysicalMemory, Segment, Word } from "../memory/index.js";
import { Core, PrivateWord } from "./core.js";
import { Attribute } from "./descriptors.js";
import { setFlags } from "./flags.js";
import { CR0_AT_RESET, DR6_AT_RESET, DR7_AT_RESET, SIGNATURE } from "./instructions/system.js";
import { type Accelerator, Interpreter } from "./interpreter.js";
import type {
  Activity,
  Bus,
  Observers,
  Processor,
  ProcessorSnapshot,
  Registers,
  Stop,
  UserWatch,
} from "./processor.js";
import { loadRealSegment, REAL_MODE_DATA } from "./segments.js";

const { BUDGET, USER_MARK, USER_COUNT, EFLAGS } = Word;

const LIMIT: Stop = { kind: "limit" };
const HALTED: Stop = { kind: "halted" };
const REQUESTED: Stop = { kind: "requested" };

/** Bit 1 of EFLAGS always reads as 1. */
const FLAGS_AT_RESET = 2;
const SETTABLE_FLAGS = ARITHMETIC_FLAGS | Flag.TF | Flag.IF | Flag.DF | Flag.IOPL | Flag.NT | Flag.AC | Flag.ID;

export class Cpu implements Processor {
  readonly mmu: Mmu;
  readonly state: Int32Array;
  accelerator: Accelerator | null = null;
  stopOnSpin = false;
  stopAtWindow = false;

  private readonly core: Core;
  private readonly interpreter: Interpreter;
  /** Those of the runs that have ended. */
  private earlierUserInstructions = 0;
  private observedEax = -1;

  constructor(
    memory: PhysicalMemory,
    readonly index: number,
    readonly bus: Bus,
  ) {
    this.mmu = new Mmu(memory, index);
    this.state = this.mmu.state;
    this.core = new Core(this.mmu, bus);
    this.interpreter = new Interpreter(this.core);
    this.init();
  }

  get activity(): Activity {
    return this.core.activity;
  }

  get instructions(): number {
    return this.core.instructions;
  }

  get userInstructions(): number {
    const { state } = this;
    const sinceMark = this.privilegeLevel === 3 ? state[USER_MARK] - state[BUDGET] : 0;
    return this.earlierUserInstructions + state[USER_COUNT] + sinceMark;
  }

  get runnable(): boolean {
    return this.interpreter.runnable;
  }

  get watched(): boolean {
    return this.core.userWatch !== undefined && this.privilegeLevel === 3;
  }

  get privilegeLevel(): number {
    return this.core.privilege;
  }

  get interruptsEnabled(): boolean {
    return (this.state[EFLAGS] & Flag.IF) !== 0;
  }

  get observers(): Observers {
    return this.core.observers;
  }

  init(): void {
    const { core, state } = this;
    state.fill(0, 0, Word.INTERRUPT_PENDING).fill(0, Word.SEGMENTS, BUDGET).fill(0, Word.PRIVATE);
    state[Word.EDX] = SIGNATURE;
    state[EFLAGS] = FLAGS_AT_RESET;
    state[Word.CR0] = CR0_AT_RESET;
    state[Word.GDT_LIMIT] = state[Word.IDT_LIMIT] = 0xffff;
    state[Word.DEBUG + 6] = DR6_AT_RESET;
    state[Word.DEBUG + 7] = DR7_AT_RESET;
    for (let segment: number = Segment.ES; segment <= Segment.GS; segment++) {
      core.setSegment(segment, 0, 0, 0xffff, REAL_MODE_DATA | (segment === Segment.CS ? Attribute.CODE : 0));
    }
    this.mmu.flush();
    core.privilege = 0;
    core.activity = "waiting-for-startup";
    core.attention = true;
    core.singleStep = core.held = false;
  }

  reset(cs: number, ip: number): void {
    this.init();
    this.start(cs, ip);
  }

  startup(vector: number): void {
    if (this.activity === "waiting-for-startup") this.start(vector << 8, 0);
  }

  private start(cs: number, ip: number): void {
    loadRealSegment(this.core, Segment.CS, cs);
    this.state[Word.EIP] = ip;
    this.core.activity = "running";
  }

  setInterruptLine(raised: boolean): void {
    this.core.setBits(Word.INTERRUPT_PENDING, Pending.INTERRUPT, raised ? Pending.INTERRUPT : 0);
    this.core.attention = true;
  }

  raiseNmi(): void {
    this.state[PrivateWord.NMI_PENDING] = 1;
    this.core.attention = true;
  }

  run(count: number): Stop {
    const { core, state } = this;
    core.runEnd += count;
    core.stop = undefined;
    state[BUDGET] = state[USER_MARK] = count;
    state[Word.STOP_REQUESTED] = 0;
    this.publishObservers();
    state[Word.STOP_ON_SPIN] = this.stopOnSpin ? 1 : 0;
    if (this.stopAtWindow) state[Word.INTERRUPT_PENDING] |= Pending.WINDOW_STOP;
    try {
      this.interpreter.run(this.accelerator);
    } finally {
      state[Word.INTERRUPT_PENDING] &= ~Pending.WINDOW_STOP;
      this.earlierUserInstructions = this.userInstructions;
      core.runEnd = core.instructions;
      state[BUDGET] = state[USER_MARK] = state[USER_COUNT] = 0;
    }
    if (this.activity === "shut-down") return { kind: "triple-fault", chain: this.interpreter.faults };
    return core.stop ?? (this.runnable ? LIMIT : HALTED);
  }

  requestStop(): void {
    this.core.end(REQUESTED);
  }

  observe(observers: Observers): void {
    // One fixed shape keeps the interpreter's reads of these monomorphic.
    const { instruction, access, exception, softwareInterrupt, entry } = observers;
    this.core.observers = { instruction, access, exception, softwareInterrupt, entry };
    const values = softwareInterrupt?.eax;
    this.observedEax = values ? [...values].reduce((mask, eax) => mask | (1 << eax), 0) : -1;
    this.core.attention = true;
    this.publishObservers();
  }

  watchUser(watch: UserWatch | undefined): void {
    this.core.userWatch = watch;
    this.core.attention = true;
    this.core.held = this.interpreter.announced = false;
    this.publishObservers();
  }

  release(): boolean {
    const { held } = this.core;
    this.core.held = false;
    return held;
  }

  private publishObservers(): void {
    this.state[Word.USER_WATCHED] = this.core.userWatch ? 1 : 0;
    this.state[Word.OBSERVED_VECTOR] = (this.core.observers.softwareInterrupt?.vector ?? -1) + 1;
    this.state[Word.OBSERVED_EAX] = this.observedEax;
    this.core.refresh();
  }

  registers(): Registers {
    const { core, state } = this;
    return {
      eax: state[Word.EAX] >>> 0,
      ecx: state[Word.ECX] >>> 0,
      edx: state[Word.EDX] >>> 0,
      ebx: state[Word.EBX] >>> 0,
      esp: state[Word.ESP] >>> 0,
      ebp: state[Word.EBP] >>> 0,
      esi: state[Word.ESI] >>> 0,
      edi: state[Word.EDI] >>> 0,
      eip: (this.interpreter.midInstruction ? core.startEip : state[Word.EIP]) >>> 0,
      eflags: state[EFLAGS],
      es: core.selector(Segment.ES),
      cs: core.selector(Segment.CS),
      ss: core.selector(Segment.SS),
      ds: core.selector(Segment.DS),
      fs: core.selector(Segment.FS),
      gs: core.selector(Segment.GS),
      cr0: state[Word.CR0] >>> 0,
      cr2: state[Word.CR2] >>> 0,
      cr3: state[Word.CR3] >>> 0,
      cr4: state[Word.CR4] >>> 0,
    };
  }

  setRegisters(values: Parameters<Processor["setRegisters"]>[0]): void {
    const { state } = this;
    REGISTERS_32.forEach((name, number) => {
      state[number] = values[name] ?? state[number];
    });
    state[Word.EIP] = values.eip ?? state[Word.EIP];
    setFlags(state, SETTABLE_FLAGS, values.eflags ?? state[EFLAGS]);
  }

  save(): ProcessorSnapshot {
    const { instructions, userInstructions } = this;
    return { state: this.state.slice(), instructions, userInstructions, faults: this.interpreter.faults };
  }

  restore({ state, instructions, userInstructions, faults }: ProcessorSnapshot): void {
    this.state.set(state);
    this.core.runEnd = instructions;
    this.earlierUserInstructions = userInstructions;
    this.interpreter.faults = faults;
    this.core.held = this.interpreter.announced = false;
  }
}
