// The state of one run of the program, which the parts of the checker share.

import type { Machine } from "../emulator/index.js";
import type { SystemView, ThreadTable } from "../inspector/index.js";
import type { Clock } from "./clock.js";
import type { CheckSettings, Explanation, Finding, FindingKind, SyncInfo } from "./model.js";
import { Code, digest, type Place, type Program } from "./program.js";
import type { Thread } from "./thread.js";

/** What stays the same from run to run. */
export interface Subject {
  readonly machine: Machine;
  readonly view: SystemView;
  readonly table: ThreadTable;
  readonly program: Program;
  readonly settings: CheckSettings;
}

export interface Report {
  readonly kind: FindingKind;
  readonly thread?: Thread;
  /** The lines that tell this finding from others, and further ones that bear on it. */
  readonly lines: readonly string[];
  readonly related?: readonly string[];
  /** Stands in for `lines` in telling it from others. */
  readonly identity?: readonly string[];
  /** Called at once or never. Naming variables is slow. */
  readonly explain: () => Explanation;
}

/** After one of these, a thread that waits for ever or a wrong result is only a consequence. */
const FAILURES: ReadonlySet<FindingKind> = new Set(["fault", "panic", "test-failed"]);
/** Memory is damaged, or nothing more can happen. */
const FINAL: ReadonlySet<FindingKind> = new Set(["stack-overflow", "bad-free", "double-free", "deadlock"]);
const MOST_FINDINGS = 64;

export class Run {
  readonly machine: Machine;
  readonly program: Program;
  /** `Program.code`, with what is known added. */
  readonly code: Uint8Array;
  /** All that there have been, by index, and those that have not ended. */
  readonly threads: Thread[] = [];
  live: readonly Thread[] = [];
  /** Changes with every store, and changes back when the store is undone. */
  memoryDigest = 0;
  /** All that happened before a use of a file or pipe, and before a call in which the kernel may write a lock. */
  fileClock: Clock = [];
  kernelClock: Clock = [];
  output = "";
  readonly findings: Finding[] = [];
  readonly learnt = {
    synchronisingCode: new Set<number>(),
    synchronisingWords: new Set<number>(),
    racingCode: new Set<number>(),
  };
  failed = false;
  /** Nothing more is to be learnt from running on. */
  over = false;

  constructor(
    readonly subject: Subject,
    readonly syncInfo: SyncInfo,
    readonly explains: boolean,
    /** The key of a finding that ends the run. */
    private readonly wanted: number | undefined,
  ) {
    this.machine = subject.machine;
    this.program = subject.program;
    this.code = this.program.code.slice();
    for (const pc of syncInfo.synchronisingCode.flatMap((one) => this.program.sameLine(one))) {
      this.code[pc] |= Code.SYNCHRONISES;
    }
    for (const pc of syncInfo.racingCode) this.code[pc] |= Code.RACES;
  }

  report({ kind, thread, lines, related = [], identity = lines, explain }: Report): void {
    if (this.over) return;
    const key = digest(new TextEncoder().encode(`${kind} ${[...new Set(identity.map(lineOnly))].sort()}`));
    const ignored = this.subject.settings.ignored.includes(kind);
    if (!ignored && this.findings.length < MOST_FINDINGS && !this.findings.some((finding) => finding.key === key)) {
      const explanation = kind === "timeout" || (this.explains && key === this.wanted) ? explain() : undefined;
      this.findings.push({ kind, key, locations: [...new Set([...lines, ...related])], pid: thread?.pid, explanation });
    }
    this.failed ||= FAILURES.has(kind);
    if (FINAL.has(kind) || key === this.wanted) this.end();
  }

  end(): void {
    this.over = true;
    this.machine.requestStop();
  }

  /** Every line of the program's source in a backtrace, and only the nearest. */
  lines(place: Place): string[] {
    return this.program.lines(this.program.backtrace(place));
  }

  nearestLines(place: Place): string[] {
    return this.program.nearestLines(this.program.backtrace(place));
  }

  /** A word of the memory that a CPU sees, or 0. */
  readUser(cpu: number, address: number): number {
    const physical = this.machine.translate(cpu, address);
    return physical === undefined ? 0 : this.machine.readWord(physical) >>> 0;
  }
}

/** Without folders, so that a key holds wherever the program was built. */
const lineOnly = (location: string): string => location.replace(/^.*[\\/]/, "");
