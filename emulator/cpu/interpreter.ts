// The run loop. Between instructions it takes interrupts, offers the work to an accelerator, or interprets.

import { Flag, Pending, Segment, Word } from "../memory/index.js";
import { type Core, PrivateWord } from "./core.js";
import { Exception, Unsupported, Vector } from "./faults.js";
import { Fetcher, type Prepared } from "./fetch.js";
import { Reach } from "./instructions/index.js";
import { DR6_SINGLE_STEP } from "./instructions/system.js";
import { asException, deliverException, tryHandler } from "./interrupts.js";
import type { Fault } from "./processor.js";
import { runQuickForms } from "./quick-loop.js";

const { EIP, ESP, EFLAGS, BUDGET, INTERRUPT_SHADOW, USER_MARK, USER_COUNT } = Word;
const { NMI_PENDING, NMI_BLOCKED } = PrivateWord;

/** A faster engine that works on the same state words. */
export interface Accelerator {
  /**
   * Runs any number of whole instructions, even none, and takes them off Word.BUDGET. It is offered all 32-bit code
   * in ring 0 or 3 with flat %cs, %ss, %ds and %es, except when an interrupt is due, in a shadow, with TF set, or
   * while each step is observed. It must return before an instruction that would fault, and as soon as an interrupt
   * is due or a stop requested.
   */
  run(): void;
}

export class Interpreter {
  /** The chain that shut the CPU down. */
  faults: readonly Fault[] = [];
  /** Whether an instruction is under way, so that %eip is already past it. */
  midInstruction = false;
  /** Whether the watch on ring 3 knows that the CPU is there. */
  announced = false;
  private readonly state: Int32Array;
  private readonly fetcher: Fetcher;

  constructor(private readonly core: Core) {
    this.state = core.state;
    this.fetcher = new Fetcher(core);
  }

  get runnable(): boolean {
    const { core } = this;
    if (this.state[Word.HALTED] === 0) return !core.held || this.interruptDue();
    return core.activity === "halted" && this.interruptDue();
  }

  /** Uses up Word.BUDGET, unless something ends the run first. */
  run(accelerator: Accelerator | null): void {
    const { core, state } = this;
    while (state[BUDGET] > 0 && state[Word.STOP_REQUESTED] === 0 && this.runnable) {
      if (core.watch === undefined) this.announced = false;
      // The accelerator leaves where it cannot go on, so the interpreter always has the next turn.
      const accelerated = accelerator !== null && this.canAccelerate();
      if (accelerated) {
        const budget = state[BUDGET];
        accelerator.run();
        if (state[BUDGET] !== budget) core.refreshFlat();
        if (state[BUDGET] === 0) return;
      }
      const careful = this.needsCare();
      const wasUser = core.user;
      try {
        if (this.interruptDue()) this.takeInterrupt();
        else if (core.watch !== undefined) this.runWatched(careful);
        else if (careful) this.stepCarefully();
        else if (accelerated) this.interpret(Reach.DATA, false);
        else this.interpret(accelerator === null && !core.observers.entry ? Reach.SYSTEM : Reach.BRANCH, false);
      } catch (thrown) {
        if (!(thrown instanceof Unsupported)) throw thrown;
        this.refuse(thrown, []);
      }
      if (core.user && !wasUser) state[USER_MARK] = state[BUDGET];
      if (wasUser && !core.user) state[USER_COUNT] += state[USER_MARK] - state[BUDGET];
    }
  }

  private canAccelerate(): boolean {
    const { core } = this;
    if (!core.allFlat || !core.isFlat(Segment.ES) || !(core.user || core.privilege === 0)) return false;
    return core.protectedMode && this.state[NMI_BLOCKED] === 0 && !this.interruptDue() && !this.needsCare();
  }

  private nmiDue(): boolean {
    return this.state[NMI_PENDING] !== 0 && this.state[NMI_BLOCKED] === 0;
  }

  private interruptDue(): boolean {
    const { state } = this;
    const maskable = state[Word.INTERRUPT_PENDING] !== 0 && (state[EFLAGS] & Flag.IF) !== 0;
    return (maskable || this.nmiDue()) && state[INTERRUPT_SHADOW] === 0;
  }

  private needsCare(): boolean {
    const { instruction, access } = this.core.observers;
    const observed = instruction !== undefined || access !== undefined || this.atEntry();
    return observed || this.state[INTERRUPT_SHADOW] !== 0 || (this.state[EFLAGS] & Flag.TF) !== 0;
  }

  private atEntry(): boolean {
    const { observers, codeBase } = this.core;
    return observers.entry?.addresses.includes((codeBase + this.state[EIP]) >>> 0) ?? false;
  }

  private takeInterrupt(): void {
    const { core, state } = this;
    const nmi = this.nmiDue();
    if (!nmi && state[Word.INTERRUPT_PENDING] === Pending.WINDOW_STOP) {
      core.end({ kind: "window" });
      return;
    }
    if (nmi) [state[NMI_PENDING], state[NMI_BLOCKED]] = [0, 1];
    state[Word.HALTED] = 0;
    core.locked = core.held = false;
    const failure = tryHandler(core, nmi ? Vector.NMI : core.bus.acknowledgeInterrupt());
    if (failure !== null) this.raise(failure);
  }

  /** The quick loop reports what it runs, and every other instruction is a careful step. */
  private runWatched(careful: boolean): void {
    const { core } = this;
    core.attention = false;
    if (!this.announced) {
      this.announced = true;
      core.watch?.entered(core.mmu.cpu);
    }
    if (careful || !core.allFlat) this.stepCarefully();
    else if (!runQuickForms(core, this.fetcher.byAddress, core.observers.entry !== undefined)) this.stepCarefully();
  }

  /** One instruction, with all that the fast loop leaves out: observers, the interrupt shadow and the trap flag. */
  private stepCarefully(): void {
    const { core, state } = this;
    if (core.observers.instruction?.((core.codeBase + state[EIP]) >>> 0)) {
      core.end({ kind: "requested" });
      return;
    }
    core.held = core.watch?.instruction(core.mmu.cpu, state[EIP] >>> 0) ?? false;
    if (core.held) return;
    if (this.atEntry()) core.observers.entry?.notify((core.codeBase + state[EIP]) >>> 0);
    const flags = state[EFLAGS];
    state[INTERRUPT_SHADOW] = 0;
    core.singleStep = (flags & Flag.TF) !== 0;
    this.interpret(Reach.DATA, true);
    // The shadow of a load of %ss holds back the trap too; that of `sti` does not.
    if (core.singleStep && (state[INTERRUPT_SHADOW] === 0 || state[EFLAGS] !== flags)) {
      state[INTERRUPT_SHADOW] = state[Word.HALTED] = 0;
      state[Word.DEBUG + 6] |= DR6_SINGLE_STEP;
      this.raise(new Exception(Vector.DEBUG));
    }
  }

  /** Runs instructions until one has at least the given reach, or faults. */
  private interpret(lastReach: number, careful: boolean): void {
    const { core, state, fetcher } = this;
    const many = lastReach !== Reach.DATA;
    core.attention = careful;
    this.midInstruction = true;
    try {
      let prepared: Prepared;
      do {
        if (many && core.allFlat && runQuickForms(core, fetcher.byAddress, lastReach === Reach.BRANCH)) break;
        const eip = state[EIP];
        core.startEip = eip;
        core.startEsp = state[ESP];
        prepared = fetcher.fetch(eip);
        const { instruction } = prepared;
        if (careful) core.locked = instruction.lock || instruction.operation === "xchg";
        core.addressMask = prepared.addressMask;
        state[EIP] = eip + prepared.length;
        prepared.execute(core, instruction);
      } while (--state[BUDGET] > 0 && prepared.reach < lastReach && !core.attention);
      this.midInstruction = false;
    } catch (thrown) {
      this.midInstruction = false;
      this.abandon(thrown);
    }
  }

  /** A user program must not be able to stop the machine, so for it what is not emulated is an invalid opcode. */
  private abandon(thrown: unknown): void {
    const { core } = this;
    core.undo();
    core.singleStep = core.locked = false;
    if (!(thrown instanceof Unsupported)) this.raise(asException(thrown));
    else if (core.user) this.raise(new Exception(Vector.INVALID_OPCODE, 0, 0, thrown.feature));
    else {
      this.refuse(thrown, this.fetcher.fetch(core.startEip).bytes);
      return;
    }
    this.state[BUDGET]--;
  }

  private refuse({ feature }: Unsupported, bytes: readonly number[]): void {
    const { core } = this;
    core.end({ kind: "unsupported", feature, cs: core.selector(Segment.CS), eip: this.state[EIP] >>> 0, bytes });
  }

  private raise(exception: Exception): void {
    const chain = deliverException(this.core, exception);
    if (chain === null) return;
    this.faults = chain;
    this.core.activity = "shut-down";
  }
}
