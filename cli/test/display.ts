// What a person sees of `xv6ts test`: a line for each program, the story of each failure, and a summary.
// Standard output is the same for any number of workers. Only the progress line, on a terminal, is not.

import { styleText } from "node:util";
import type { TestResult } from "../../api/index.js";
import { plural, printable } from "../../formats/source/index.js";
import type { Status } from "../../grader/index.js";
import { printError, tryPrint } from "../output/print.js";

const STATUSES: readonly Status[] = ["pass", "fail", "timeout", "panic", "build-error"];
const STATUS_WIDTH = 11;
/** A longer output is shown as this many lines from its start and as many from its end. */
const SHOWN_LINES = 40;
const SHOWN_SEEDS = 10;
const BAR_WIDTH = 20;
const REDRAW_MS = 100;
const CLEAR_LINE = "\r\x1b[K";

export class Display {
  private total = 0;
  private done = 0;
  private failed = 0;
  private latest = "building";
  private timer?: NodeJS.Timeout;
  private readonly shownErrors = new Set<string>();

  start(runs: number): void {
    this.total = runs;
    if (!process.stderr.isTTY || process.env.TERM === "dumb") return;
    this.timer = setInterval(() => this.drawProgress(), REDRAW_MS);
    this.drawProgress();
  }

  stop(): void {
    this.clearProgress();
    clearInterval(this.timer);
    this.timer = undefined;
  }

  count({ name, status }: TestResult): void {
    this.done++;
    this.failed += Number(status !== "pass");
    this.latest = name;
  }

  warn(text: string): void {
    this.clearProgress();
    printError(text);
  }

  /** `results` are the runs of one program on one number of CPUs. The first that failed stands for all. */
  show(results: readonly TestResult[]): void {
    const failures = results.filter(({ status }) => status !== "pass");
    const { name, status, cpus, seed, output, reason, replay } = failures[0] ?? results[0];
    const seeds = results.length === 1 ? `seed ${seed}` : `${results.length} seeds`;
    const label = coloured(status === "pass" ? "green" : "red", status.toUpperCase().padEnd(STATUS_WIDTH));
    const lines = [`${label} ${printable(name)} (${plural(cpus, "CPU")}, ${seeds})`];
    if (status !== "pass" && status !== "build-error") {
      const story = [...excerpt(output).map((line) => `| ${line}`), ...printable(`${reason}`).split("\n")];
      if (results.length > 1) story.unshift(`${failedSeeds(failures, results.length)}. Seed ${seed}:`);
      lines.push(...[...story, printable(`replay: ${replay}`)].map((line) => `    ${line}`));
    }
    this.clearProgress();
    tryPrint(`${lines.join("\n")}\n`);
    // The compiler's words are diagnostics, and a tree's are the same for every test.
    if (status === "build-error" && !this.shownErrors.has(output)) {
      this.shownErrors.add(output);
      printError(output.trimEnd());
    }
    if (this.timer) this.drawProgress();
  }

  summarise(results: readonly TestResult[]): void {
    const counts = STATUSES.map((status) => [results.filter((result) => result.status === status).length, status]);
    const parts = counts.filter(([count], i) => count !== 0 || i === 0).map((part) => part.join(" "));
    tryPrint(`\n${plural(results.length, "run")}: ${parts.join(", ")}\n`);
  }

  private drawProgress(): void {
    const filled = Math.floor((BAR_WIDTH * this.done) / Math.max(1, this.total));
    const bar = "#".repeat(filled).padEnd(BAR_WIDTH, ".");
    const failed = this.failed === 0 ? "" : `, ${this.failed} failed`;
    const line = `[${bar}] ${this.done}/${this.total}${failed}  ${printable(this.latest).replace(/\s/g, " ")}`;
    process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
  }

  private clearProgress(): void {
    if (this.timer) process.stderr.write(CLEAR_LINE);
  }
}

function failedSeeds(failures: readonly TestResult[], tried: number): string {
  const listed = failures.slice(0, SHOWN_SEEDS).map(({ seed }) => seed);
  return `${failures.length} of ${tried} seeds failed (${listed.join(", ")}${failures.length > SHOWN_SEEDS ? ", ..." : ""})`;
}

function excerpt(output: string): string[] {
  const lines = output === "" ? [] : printable(output).replace(/\n$/, "").split("\n");
  const hidden = lines.length - 2 * SHOWN_LINES;
  if (hidden > 1) lines.splice(SHOWN_LINES, hidden, `[${hidden} lines left out; --json has more]`);
  return lines;
}

function coloured(colour: "green" | "red", text: string): string {
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText(colour, text) : text;
}
