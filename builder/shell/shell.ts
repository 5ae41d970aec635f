// Runs shell commands inside this process, on the build's own file system. No program of the host is ever started.

import { type Diagnostic, fail, utf8 } from "../../formats/source/index.js";
import * as posix from "../host/posix.js";
import type { VariableUse } from "../make/variable-use.js";
import { type Budget, Cost, recoverable } from "../tree/budget.js";
import { type FileSystem, NULL_DEVICE, resolvePath } from "../tree/file-system.js";
import { matchesPattern } from "../tree/glob.js";
import { Call, type Command } from "./call.js";
import { parseShell } from "./parse.js";
import { Input, Output, type Streams, scriptText, withoutLastNewlines } from "./streams.js";
import type { Node, Redirection, SimpleCommand } from "./syntax.js";
import { expandPattern, expandText, expandWords } from "./words.js";

/** What all the shells and makes of one build share. */
export interface BuildContext {
  readonly budget: Budget;
  readonly variableUse: VariableUse;
  /** The command of this name, or the one that runs the file at this path. */
  find(name: string, shell: Shell, args?: readonly string[]): Command | undefined;
  /** Whether the command only describes a file, so that it need not run until its output is read. */
  isListing(name: string): boolean;
  warn(diagnostic: Diagnostic): void;
}

/** What went wrong while a line ran. Whether that fails the build is for the line's exit status to say. */
export interface ShellProblems {
  readonly faults: Diagnostic[];
  /** The commands that we do not have. */
  readonly unknown: string[];
}

/** `exit`, `return`, `break` or `continue` on its way out. */
export class Jump {
  constructor(
    readonly kind: string,
    readonly status: number,
  ) {}
}

const NOT_FOUND = 127;

export class Shell {
  readonly budget: Budget;
  /** `$0`, `$1` and so on. */
  parameters: readonly string[] = ["sh"];
  status = 0;
  /** `set -e`. */
  strict = false;
  /** Makes a file that is missing, if the Makefile says how. */
  provide?: (path: string) => void;
  private functions = new Map<string, Node>();

  constructor(
    readonly context: BuildContext,
    readonly files: FileSystem,
    public folder: string,
    readonly variables: Map<string, string>,
    readonly problems: ShellProblems = { faults: [], unknown: [] },
  ) {
    this.budget = context.budget;
  }

  /** A script reads a variable. make exports the command line's, so the value may be one of those. */
  variable(name: string): string | undefined {
    const value = this.variables.get(name);
    this.context.variableUse.read(name, value === undefined ? "nowhere" : "outside", this.budget.place);
    return value;
  }

  /** Runs a script in this very shell, as `.` and `eval` do. */
  source(script: string, streams: Streams): number {
    return this.run(parseShell(script, this.budget), streams, false);
  }

  /** Gives `action` a copy of this shell, which an `exit` or a fault ends. */
  subshell(action: (shell: Shell) => number, files = this.files): number {
    this.budget.spend(this.variables.size * Cost.step);
    const shell = new Shell(this.context, files, this.folder, new Map(this.variables), this.problems);
    const { parameters, status, strict, provide } = this;
    Object.assign(shell, { parameters, status, strict, provide, functions: new Map(this.functions) });
    return this.guarded(() => catching(() => action(shell))[0]);
  }

  outputOf(command: Node): string {
    const streams = { input: new Input(), output: new Output(this.budget), errors: new Output(this.budget, false) };
    this.status = this.subshell((shell) => shell.run(command, streams, false));
    return withoutLastNewlines(scriptText(streams.output.bytes, this.budget));
  }

  call([name, ...args]: readonly string[], streams: Streams): number {
    this.budget.spend(Cost.command);
    const body = this.functions.get(name);
    if (body !== undefined) return this.callFunction(body, args, streams);
    if (!streams.output.heeded && this.context.isListing(name)) return 0;
    const command = this.context.find(name, this, args);
    if (command === undefined) {
      this.problems.unknown.push(name);
      return NOT_FOUND;
    }
    return this.guarded(() => {
      const result = this.budget.nested(() => command(new Call(posix.basename(name), args, this, streams)));
      return typeof result === "number" ? result : result === false ? 1 : 0;
    });
  }

  private callFunction(body: Node, args: readonly string[], streams: Streams): number {
    const outer = this.parameters;
    this.parameters = [outer[0], ...args];
    const [status] = catching(() => this.run(body, streams, false), "return");
    this.parameters = outer;
    return status;
  }

  private guarded(action: () => number): number {
    try {
      return action();
    } catch (error) {
      for (const fault of recoverable(error).diagnostics) {
        this.budget.spend(Cost.command);
        this.problems.faults.push(fault);
      }
      return 1;
    }
  }

  /** `tested` tells that something looks at the status, so that `set -e` does not. */
  private run(node: Node, streams: Streams, tested: boolean): number {
    this.status = this.budget.nested(() => this.statusOf(node, streams, tested));
    const ends = this.strict && !tested && ["simple", "pipeline", "subshell"].includes(node.kind);
    if (ends && this.status !== 0) throw new Jump("exit", this.status);
    return this.status;
  }

  private statusOf(node: Node, streams: Streams, tested: boolean): number {
    const run = (inner: Node): number => this.run(inner, streams, tested);
    const holds = (inner: Node): boolean => this.run(inner, streams, true) === 0;
    switch (node.kind) {
      case "simple":
        return this.simple(node, streams);
      case "redirected":
        if (this.postponed(node)) return 0;
        return this.guarded(() => this.redirected(node.redirections, streams, (to) => this.run(node.body, to, tested)));
      case "pipeline":
        return this.postponed(node) ? 0 : this.pipeline(node.stages, streams);
      case "list":
        return node.items.reduce((_, item) => run(item), 0);
      case "&&":
      case "||":
        return holds(node.left) === (node.kind === "&&") ? run(node.right) : this.status;
      case "not":
        return Number(holds(node.body));
      case "subshell":
        return this.subshell((shell) => shell.run(node.body, streams, tested));
      case "if":
        return holds(node.condition) ? run(node.body) : node.otherwise ? run(node.otherwise) : 0;
      case "while":
      case "until":
        return loop(
          () => holds(node.condition) === (node.kind === "while"),
          () => run(node.body),
        );
      case "for": {
        const values = (node.words ? expandWords(this, node.words) : this.parameters.slice(1)).reverse();
        return loop(
          () => values.length > 0 && Boolean(this.variables.set(node.name, values.pop() ?? "")),
          () => run(node.body),
        );
      }
      case "case": {
        const text = expandText(this, node.word);
        const arm = node.arms.find(({ patterns }) =>
          patterns.some((pattern) => matchesPattern(expandPattern(this, pattern), text, this.budget)),
        );
        return arm ? run(arm.body) : 0;
      }
      case "function":
        this.functions.set(node.name, node.body);
        return 0;
    }
  }

  private simple({ assignments, words }: SimpleCommand, streams: Streams): number {
    const args = expandWords(this, words);
    const assign = (shell: Shell): void => {
      for (const [name, value] of assignments) shell.variables.set(name, expandText(shell, value));
    };
    if (args.length === 0) {
      assign(this);
      return assignments.some(([, value]) => value.some(({ kind }) => kind === "output")) ? this.status : 0;
    }
    // `IFS= read line` has to set its variable in this shell.
    if (assignments.length === 0 || args[0] === "read") return this.call(args, streams);
    return this.subshell((shell) => {
      assign(shell);
      return shell.call(args, streams);
    });
  }

  private pipeline(stages: readonly Node[], streams: Streams): number {
    let { input } = streams;
    let status = 0;
    for (const stage of stages) {
      const output = stage === stages.at(-1) ? streams.output : new Output(this.budget);
      status = this.subshell((shell) => shell.run(stage, { ...streams, input, output }, true));
      if (output !== streams.output) input = new Input(output.bytes);
    }
    return status;
  }

  private redirected(redirections: readonly Redirection[], streams: Streams, action: (to: Streams) => number): number {
    let { input } = streams;
    const outputs = [undefined, streams.output, streams.errors];
    const opened = new Map<string, Output>();
    for (const { descriptor, operator, target } of redirections) {
      const name = expandText(this, target);
      const path = resolvePath(this.folder, name);
      const copied = operator === ">&" && /^\d$/.test(name) ? +name : ["/dev/stdout", "/dev/stderr"].indexOf(path) + 1;
      if (operator.startsWith("<<")) input = new Input(utf8(name));
      else if (operator === "<") input = new Input(new Call("sh", [], this, streams).read(name));
      else if (copied > 0) outputs[descriptor] = outputs[copied] ?? fail("sh", `descriptor ${name} is not open`);
      else {
        const output = new Output(this.budget, path !== NULL_DEVICE);
        const kept = (operator === ">>" && this.files.read(path)) || new Uint8Array();
        if (kept.length > 0) output.write(kept);
        else this.files.write(path, kept);
        opened.set(path, output);
        outputs[descriptor] = output;
        if (operator.includes("&")) outputs[2] = output;
      }
    }
    try {
      return action({ input, output: outputs[1] ?? streams.output, errors: outputs[2] ?? streams.errors });
    } finally {
      for (const [path, output] of opened) this.files.write(path, output.bytes);
    }
  }

  /** `objdump ... | ... > file` is put off until the file is read, which it seldom is. */
  private postponed(node: Node): boolean {
    const stages = node.kind === "pipeline" ? node.stages : [node];
    const last = stages[stages.length - 1];
    if (last.kind !== "redirected") return false;
    const [{ descriptor, operator, target }] = last.redirections;
    const bare = [...stages.slice(0, -1), last.body];
    const program = bare[0].kind === "simple" ? bare[0].words[0]?.[0] : undefined;
    if (descriptor !== 1 || operator !== ">" || program?.kind !== "text") return false;
    const path = resolvePath(this.folder, expandText(this, target));
    if (!this.context.isListing(program.text) || path.startsWith("/dev/")) return false;

    const later = new Shell(this.context, this.files.copy(), this.folder, new Map(this.variables));
    const { place } = this.budget;
    this.files.write(path, () => {
      const streams = { input: new Input(), output: new Output(this.budget), errors: new Output(this.budget, false) };
      later.pipeline(bare, streams);
      const { faults, unknown } = later.problems;
      const cause = unknown.length > 0 ? notOurs(unknown[0]) : faults[0]?.message;
      return cause === undefined ? streams.output.bytes : fail(place, cause);
    });
    return true;
  }
}

export function notOurs(command: string): string {
  return `cannot run '${command}': xv6ts has no such command of its own, and never runs one of the host's`;
}

/** The status, and the kind of jump that ended the action, if one did. With no `kinds`, every jump is caught. */
function catching(action: () => number, ...kinds: string[]): [status: number, jump?: string] {
  try {
    return [action()];
  } catch (error) {
    if (error instanceof Jump && (kinds.length === 0 || kinds.includes(error.kind))) return [error.status, error.kind];
    throw error;
  }
}

function loop(goesOn: () => boolean, body: () => number): number {
  let status = 0;
  for (let jump: string | undefined; jump !== "break" && goesOn(); ) {
    [status, jump] = catching(body, "break", "continue");
  }
  return status;
}
