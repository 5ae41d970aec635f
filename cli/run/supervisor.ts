// Looks after a machine between its runs: explains faults and hangs, and lets GDB have its turn.

import { setImmediate as nextTurn } from "node:timers/promises";
import { type SymbolDisks, symbolSources } from "../../api/index.js";
import type { Machine } from "../../emulator/index.js";
import { type Outcome, SystemView, type UserFault, watchFaults } from "../../inspector/index.js";
import type { Examiner } from "./examiner.js";
import type { GdbOptions, GdbServer } from "./gdb-server.js";
import { HardwareNotes } from "./hardware-notes.js";

/** In guest seconds: how long the machine may run between two calls of `attend`. */
const STRIDE = 0.1;
const STRIDE_WITH_GDB = 0.01;

/** Gives the user news while the run goes on. */
type Tell = (topic: "fault" | "gdb" | "note", lines: readonly string[]) => void;

export class Supervisor {
  /** It reads no symbol before it is asked a question. */
  readonly view: SystemView;
  readonly hardware: HardwareNotes;
  /** Whether a program's fault has been explained. */
  sawFault = false;
  private readonly faults: UserFault[] = [];
  private examiner: Examiner | undefined;
  private gdb: GdbServer | undefined;
  private abandoned = false;

  constructor(
    readonly machine: Machine,
    disks: SymbolDisks,
    private readonly tell: Tell,
  ) {
    this.view = new SystemView(machine, symbolSources(disks));
    this.hardware = new HardwareNotes(this.view);
    watchFaults(machine, (fault) => {
      this.faults.push(fault);
      machine.requestStop();
    });
  }

  get stride(): number {
    return this.gdb ? STRIDE_WITH_GDB : STRIDE;
  }

  get heldByGdb(): boolean {
    return this.gdb?.halted ?? false;
  }

  /** The machine then waits for GDB in `attend`. */
  async listenForGdb(options: GdbOptions): Promise<void> {
    const { GdbServer } = await import("./gdb-server.js");
    this.gdb = await GdbServer.listen(this.view, options);
    this.tell("gdb", this.gdb.invitation);
  }

  /** Call before the machine first runs and after each run. Resolves to whether it is to run on. */
  async attend(): Promise<boolean> {
    const { gdb } = this;
    this.tellNotes(false);
    // A fault whose handler could not be entered has shut the CPU down, and is told as part of the triple fault.
    for (const fault of this.faults.splice(0).filter(({ cpu }) => this.machine.status(cpu) !== "offline")) {
      const { lines, news } = (await this.examine()).fault(fault);
      if (news.length > 0) this.tell("fault", news);
      this.sawFault = true;
      gdb?.faulted(fault, lines);
    }
    if (!gdb) return true;
    gdb.review();
    await nextTurn();
    while (gdb.halted && !this.abandoned) await new Promise<void>((resolve) => (gdb.onChange = resolve));
    return !gdb.killed && !this.abandoned;
  }

  /** The user has quit: GDB is waited for no longer. */
  abandon(): void {
    this.abandoned = true;
    this.gdb?.onChange();
  }

  /** Runs the machine for a moment in which no breakpoint counts. */
  unobserved(run: () => void): void {
    if (this.gdb) this.gdb.unobserved(run);
    else run();
  }

  /** `final` tells that the guest has stopped. */
  tellNotes(final: boolean): void {
    for (const note of this.hardware.take(final)) this.tell("note", note);
  }

  /** Any notes come first, since missing hardware may be the cause. */
  async explain(outcome: Outcome): Promise<string[]> {
    this.tellNotes(true);
    return (await this.examine()).outcome(outcome);
  }

  /** Lets GDB look at a machine that has failed, until it continues or leaves. */
  async showGdb(outcome: Outcome, explanation: readonly string[]): Promise<void> {
    this.gdb?.crashed(outcome, explanation);
    await this.attend();
  }

  close(exitCode: number): void {
    this.gdb?.close(exitCode);
  }

  private async examine(): Promise<Examiner> {
    const { Examiner } = await import("./examiner.js");
    this.examiner ??= new Examiner(this.view);
    return this.examiner;
  }
}
