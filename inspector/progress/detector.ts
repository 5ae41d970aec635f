// Watches what a machine does, and gives a verdict when it has stopped progressing.
//
// Two clocks run: since the last output (silence), and since the last user instruction (quiet). The kernel's state is
// read only when one of them reaches a mark, and the marks get further apart, so a run that progresses pays a few
// comparisons a tick. What the state does not prove is watched for a while, and then reported as seen.

import { type Machine, TIME_PER_SECOND, TIME_PER_TICK } from "../../emulator/index.js";
import type { SystemView } from "../system/index.js";
import { inUserMode } from "../system/stacks.js";
import { consoleReaders, named } from "./blocking.js";
import type { Hang, SeenHang } from "./hang.js";
import { cpusOf, proveHang, stoppedMachine } from "./proof.js";
import { PATIENCE, type Suspicion, suspect } from "./suspicion.js";
import { ANY_THREAD, switchAddress, switchObserver } from "./switches.js";

export interface DetectorOptions {
  /** Also try to prove that threads which still run are in endless loops. */
  readonly loops?: boolean;
  /** No CPU is at work and no timer is set, so guest time stands still. */
  readonly still?: boolean;
}

const FIRST_QUIET_LOOK = TIME_PER_SECOND;
const FIRST_SILENT_LOOK = 2 * TIME_PER_SECOND;
const LONGEST_GAP = 16 * TIME_PER_SECOND;
/** A silence of this length, beyond the longest sleep in it, is worth telling. */
const LONG_SILENCE = 60 * TIME_PER_SECOND;
/** How long every instruction is watched, where there is no cheaper way to see switches. */
const CLOSE_WATCH = 3 * TIME_PER_TICK;
/** The registers of running programs are sampled this often. Real work hardly ever repeats them. */
const SAMPLE_GAP = 10 * TIME_PER_TICK;
const MOST_SAMPLES = 1024;
/** Without symbols, a kernel that runs more instructions than this for each unit of time may be computing. */
const BUSY_SHARE = 0.1;

interface Watch {
  readonly suspicion: Suspicion;
  readonly since: number;
  readonly until: number;
  /** The pids that have been switched to. */
  readonly ran: Set<number>;
}

const initialState = (time: number) => ({
  silentSince: time,
  nextSilentLook: time + FIRST_SILENT_LOOK,
  silenceTold: false,
  /** The text on the CGA screen at the last look, and when it was last found changed. */
  screen: "",
  drawnAt: time,
  quietSince: time,
  nextQuietLook: time + FIRST_QUIET_LOOK,
  /** The machine's counts at `quietSince`. */
  userInstructions: -1,
  instructions: 0,
  /** When the last of the sleeps asked for ends, and the longest one of this silence. */
  sleepersDue: 0,
  longestSleep: 0,
  /** The count of user instructions at the latest read of standard input. */
  lastRead: -Infinity,
  nextSample: time,
  samples: new Set<number>(),
  /** The samples since the last look that were repeats, less those that were new. */
  repeats: 0,
  watch: undefined as Watch | undefined,
});

const nextLook = (since: number, time: number): number => time + Math.min(LONGEST_GAP, time - since);

export class HangDetector {
  state: ReturnType<typeof initialState>;
  private observing: { readonly watch: Watch; readonly stop: () => void } | undefined;

  /** `view` is first called when there is something to look into. */
  constructor(
    private readonly machine: Machine,
    private readonly view: () => SystemView | undefined,
  ) {
    this.state = initialState(machine.time);
  }

  /** Whether the last thing that any program did was to ask for its standard input. */
  get awaitsInput(): boolean {
    return this.machine.userInstructions - this.state.lastRead <= 1;
  }

  /** The guest has been given something to do. */
  reset(): void {
    this.state = { ...initialState(this.machine.time), sleepersDue: this.state.sleepersDue };
    this.observeSwitches();
  }

  printed(): void {
    const { state } = this;
    state.silentSince = this.machine.time;
    state.nextSilentLook = state.silentSince + FIRST_SILENT_LOOK;
    state.longestSleep = state.repeats = 0;
    state.silenceTold = false;
  }

  sleeps(ticks: number): void {
    const { state } = this;
    state.sleepersDue = Math.max(state.sleepersDue, this.machine.time + ticks * TIME_PER_TICK);
    state.longestSleep = Math.max(state.longestSleep, ticks * TIME_PER_TICK);
  }

  readsInput(): void {
    this.state.lastRead = this.machine.userInstructions;
  }

  /** To be called between runs of the machine, about once a tick or as often as it stops. */
  check({ loops = false, still = false }: DetectorOptions = {}): Hang | undefined {
    const { machine, state } = this;
    const { time, userInstructions } = machine;
    if (userInstructions !== state.userInstructions) {
      state.userInstructions = userInstructions;
      state.instructions = machine.instructions;
      state.quietSince = time;
      state.nextQuietLook = time + FIRST_QUIET_LOOK;
      state.watch = undefined;
    }
    if (loops && time >= state.nextSample) this.sample();
    const hang = still ? this.standstill() : (this.endWatch() ?? this.lookIfDue(loops) ?? this.longSilence());
    this.observeSwitches();
    return hang;
  }

  /** Follows `state.watch`, which a restored snapshot may have replaced. */
  observeSwitches(): void {
    const { watch } = this.state;
    if (watch === this.observing?.watch) return;
    this.observing?.stop();
    const observer = watch && switchObserver(this.machine, this.view(), (pid) => watch.ran.add(pid));
    this.observing = watch && observer && { watch, stop: this.machine.observe(observer) };
  }

  private sample(): void {
    const { machine, state } = this;
    state.nextSample = machine.time + SAMPLE_GAP;
    if (state.samples.size > MOST_SAMPLES) state.samples.clear();
    const before = state.samples.size;
    for (const registers of cpusOf(machine).map((cpu) => machine.registers(cpu))) {
      if (!inUserMode(registers)) continue;
      state.samples.add(Object.values(registers).reduce((hash, value) => Math.imul(hash ^ value, 0x9e3779b1), 0));
    }
    state.repeats += state.samples.size === before ? 1 : -1;
  }

  private lookIfDue(loops: boolean): Hang | undefined {
    const { state } = this;
    const { time } = this.machine;
    const quiet = time - state.quietSince >= FIRST_QUIET_LOOK;
    let due = false;
    if (time >= state.nextQuietLook) {
      state.nextQuietLook = nextLook(state.quietSince, time);
      due = time >= state.sleepersDue;
    }
    if (time >= state.nextSilentLook) {
      state.nextSilentLook = nextLook(state.silentSince, time);
      due ||= quiet || (loops && (state.repeats > 0 || time - state.silentSince >= LONGEST_GAP));
      state.repeats = 0;
      this.lookAtScreen();
    }
    if (!due) return undefined;
    const proved = this.prove(loops);
    if (!proved && quiet && !state.watch) this.beginWatch();
    return proved;
  }

  private prove(loops: boolean): Hang | undefined {
    const view = this.view();
    return view ? proveHang(view, loops) : stoppedMachine(this.machine);
  }

  private suspicion(): Suspicion | undefined {
    const { machine, state } = this;
    const view = this.view();
    if (view && view.threads().length > 0) return suspect(view);
    if (machine.time < state.sleepersDue) return undefined;
    if (this.awaitsInput) return { kind: "input", threads: [], patience: 0 };
    const busy = machine.instructions - state.instructions > BUSY_SHARE * (machine.time - state.quietSince);
    return busy ? undefined : { kind: "inactive", threads: [], patience: PATIENCE };
  }

  private beginWatch(): void {
    const { state } = this;
    const { time } = this.machine;
    const suspicion = this.suspicion();
    if (!suspicion) return;
    const patience = suspicion.patience * TIME_PER_SECOND;
    const ran = new Set<number>();
    if (switchAddress(this.view()) !== undefined) state.watch = { suspicion, since: time, until: time + patience, ran };
    else if (time >= state.quietSince + patience) {
      state.watch = { suspicion, since: state.quietSince, until: time + CLOSE_WATCH, ran };
    }
  }

  private endWatch(): SeenHang | undefined {
    const { watch } = this.state;
    const { time } = this.machine;
    if (!watch || time < watch.until) return undefined;
    this.state.watch = undefined;
    const { kind } = watch.suspicion;
    if (watch.ran.has(ANY_THREAD) || this.suspicion()?.kind !== kind) return undefined;
    // A thread that is passed over stays so while others wake and sleep again. Anything else needs all to lie still.
    const threads = watch.suspicion.threads.filter(({ pid }) => !watch.ran.has(pid));
    if (kind === "not-scheduled" ? threads.length === 0 : watch.ran.size > 0) return undefined;
    return { proved: false, kind, threads, seconds: (time - watch.since) / TIME_PER_SECOND };
  }

  private longSilence(): SeenHang | undefined {
    const { state } = this;
    const silence = this.machine.time - Math.max(state.silentSince, state.drawnAt);
    if (state.silenceTold || silence < LONG_SILENCE + state.longestSleep || this.lookAtScreen()) return undefined;
    state.silenceTold = true;
    const view = this.view();
    const threads = view ? consoleReaders(view).map(named) : [];
    return { proved: false, kind: "silent", threads, seconds: silence / TIME_PER_SECOND };
  }

  /** A kernel may print on the screen alone. Returns whether that has changed. */
  private lookAtScreen(): boolean {
    const { machine, state } = this;
    const screen = machine.screen().lines.join("\n");
    if (screen === state.screen) return false;
    [state.screen, state.drawnAt] = [screen, machine.time];
    return true;
  }

  private standstill(): Hang {
    return (
      this.prove(false) ?? { proved: false, kind: this.awaitsInput ? "input" : "inactive", threads: [], seconds: 0 }
    );
  }
}
