// What a run without a person types: the lines of `-c` and `--input` in their order, or those of standard input.

import { createInterface } from "node:readline";
import { setTimeout as delay } from "node:timers/promises";
import { fail } from "../../formats/source/index.js";
import { commandProblem, linesOf } from "../../inspector/index.js";

export interface Line {
  readonly option: "-c" | "--input";
  readonly text: string;
}

/** How long a run that has ended waits to learn whether standard input has more. */
const LEFTOVER_MS = 20;
const MOST_LEFTOVERS = 100;

export class Script {
  /** The lines that have been handed out, as options that would type them again. */
  private readonly taken: Line[] = [];
  /** Whether standard input follows the given lines. It does unless there is a `-c`. */
  readonly piped: boolean;
  private readonly given: Line[];
  private pipe: AsyncIterator<string> | undefined;
  private lineNumber = 0;

  /** With `onKeyboard`, a line may hold only what the guest's keyboard can type. */
  constructor(
    options: readonly Line[],
    private readonly onKeyboard = false,
  ) {
    this.given = options.flatMap(({ option, text }) => linesOf(text).map((line) => ({ option, text: line })));
    this.piped = this.given.every(({ option }) => option !== "-c");
    for (const { option, text } of this.given) if (option === "-c") checkCommand("-c", text);
    for (const { option, text } of this.given) if (onKeyboard) checkKeys(option, text);
  }

  /** The lines that repeat the run. A boot that fails has had no command, but a run with none would be a person's. */
  get replayed(): readonly Line[] {
    if (this.taken.some(({ option }) => option === "-c")) return this.taken;
    return [...this.taken, ...(this.given.length > 0 ? this.given : [{ option: "-c", text: "" } as const])];
  }

  /** The lines of `--input` up to the next command. */
  takeInput(): string[] {
    const end = this.given.findIndex(({ option }) => option === "-c");
    const lines = this.given.splice(0, end < 0 ? this.given.length : end);
    this.taken.push(...lines);
    return lines.map(({ text }) => text);
  }

  async takeCommand(): Promise<string | undefined> {
    const text = this.piped ? await this.readLine() : this.given.shift()?.text;
    if (text === undefined) return undefined;
    if (this.piped) checkCommand(`standard input, line ${this.lineNumber}`, text);
    this.taken.push({ option: "-c", text });
    return text;
  }

  /** The next line of standard input, for a program that reads the console. */
  async takePipedInput(): Promise<string | undefined> {
    const text = await this.readLine();
    if (text !== undefined) this.taken.push({ option: "--input", text });
    return text;
  }

  /** The commands that were not taken; of standard input, those that have come by now. */
  async leftoverCommands(): Promise<string[]> {
    const commands = this.given.flatMap(({ option, text }) => (option === "-c" ? [text] : []));
    while (this.piped && commands.length < MOST_LEFTOVERS) {
      const line = await Promise.race([this.readLine(), delay(LEFTOVER_MS, undefined)]);
      if (line === undefined) break;
      commands.push(line);
    }
    return commands.filter((command) => command.trim() !== "");
  }

  /** An open pipe would keep the process alive after the guest has failed. */
  close(): void {
    if (this.pipe) process.stdin.destroy();
  }

  private async readLine(): Promise<string | undefined> {
    this.pipe ??= createInterface({ input: process.stdin, crlfDelay: Infinity })[Symbol.asyncIterator]();
    const next = await this.pipe.next();
    if (next.done) return undefined;
    const line = this.lineNumber++ === 0 ? next.value.replace(/^\ufeff/, "") : next.value;
    if (this.onKeyboard) checkKeys(`standard input, line ${this.lineNumber}`, line);
    return line;
  }
}

function checkKeys(place: string, line: string): void {
  const [character] = /\P{ASCII}/u.exec(line) ?? [];
  if (character) fail(place, `--screen types on a US keyboard, which has no key for '${character}'`);
}

function checkCommand(place: string, command: string): void {
  const problem = commandProblem(command);
  if (problem !== undefined) fail(place, problem);
}
