// One run of make in one folder: all that its Makefiles have said, and its way to the files and the shell.

import type { Location } from "../../formats/source/index.js";
import { type BuildContext, notOurs, Shell, type ShellProblems } from "../shell/shell.js";
import { Input, Output, scriptText, withoutLastNewlines } from "../shell/streams.js";
import { type Budget, Cost } from "../tree/budget.js";
import { type FileSystem, resolvePath } from "../tree/file-system.js";
import { glob } from "../tree/glob.js";
import { BUILT_IN_VARIABLES } from "./built-ins.js";
import { Rules } from "./rules.js";
import { wordsOf } from "./text.js";
import { type Origin, Scope, type Variable } from "./variables.js";

export interface Included {
  readonly name: string;
  readonly required: boolean;
  readonly at: Location | string;
}

export interface Finished extends ShellProblems {
  readonly status: number;
  readonly output: Uint8Array;
  readonly errors: Uint8Array;
}

/** See expand.ts. Expansion lies above the reader, because `$(eval)` reads lines. */
export interface Expander {
  expand(text: string, scope: Scope): string;
  /** `call` lets the variable be used inside its own value, as a recursive function is. */
  valueOf(name: string, scope: Scope, user?: Scope, call?: boolean): string;
  apply(name: string, args: readonly string[], scope: Scope): string;
}

const NEEDS_SHELL = /[#;"*?[\]&|<>(){}$`^~!]/;

export class Makefile {
  readonly budget: Budget;
  readonly globals = new Scope();
  /** The variables given to a target, or to a pattern of targets. */
  readonly targetScopes = new Map<string, Scope>();
  readonly exported = new Set<string>();
  exportsAll = false;
  /** The `vpath` directives. */
  searchPaths: { readonly pattern: string; readonly folders: string }[] = [];
  readonly rules: Rules;
  readonly expander: Expander;
  readonly included: Included[] = [];

  constructor(
    readonly context: BuildContext,
    readonly files: FileSystem,
    readonly folder: string,
    private readonly environment: ReadonlyMap<string, string>,
    Expansion: new (make: Makefile) => Expander,
  ) {
    this.expander = new Expansion(this);
    this.budget = context.budget;
    this.rules = new Rules(this.budget);
    for (const [name, value] of Object.entries(BUILT_IN_VARIABLES)) this.define(name, value, "default", false);
    for (const [name, value] of new Map([["PWD", folder], ...environment])) {
      this.define(name, value, "environment", false);
      this.exported.add(name);
    }
    this.define("CURDIR", folder);
  }

  define(name: string, value: string, origin: Origin = "file", simple = true): void {
    this.budget.spend(Cost.step);
    this.globals.own.set(name, { value, origin, simple });
  }

  /** The Makefile reads a variable. */
  lookUp(name: string, scope: Scope): Variable | undefined {
    if (name === ".VARIABLES") this.define(name, this.budget.join(this.globals.own.keys(), " ", String), "default");
    const variable = scope.get(name);
    const source = variable === undefined ? "nowhere" : variable.origin === "command line" ? "outside" : "makefile";
    this.context.variableUse.read(name, source, this.budget.place);
    return variable;
  }

  expand(text: string, scope = this.globals): string {
    return this.expander.expand(text, scope);
  }

  /** The first ordinary target is the default goal. */
  offerGoal(target: string): void {
    const special = target.startsWith(".") && !target.includes("/");
    if (!special && !this.globals.get(".DEFAULT_GOAL")?.value) this.define(".DEFAULT_GOAL", target);
  }

  scopeFor(target: string): Scope {
    const scope = this.targetScopes.get(target) ?? new Scope(this.globals);
    this.targetScopes.set(target, scope);
    return scope;
  }

  path(name: string): string {
    return resolvePath(this.folder, name);
  }

  exists(name: string): boolean {
    return this.files.kind(this.path(name)) !== undefined;
  }

  glob(pattern: string): string[] {
    return glob(this.files, this.folder, pattern, this.budget);
  }

  warn(message: string): void {
    this.context.warn({ severity: "warning", at: this.budget.place, message });
  }

  /** Whether `MAKEFLAGS` holds this option, by its letter or its long name. */
  hasFlag(letter: string, long: string): boolean {
    const words = wordsOf(this.expander.valueOf("MAKEFLAGS", this.globals));
    return words.some((word) => word === `--${long}` || (/^-?[a-zA-Z]+$/.test(word) && word.includes(letter)));
  }

  /** What a recipe's shell inherits. */
  environmentIn(scope: Scope): Map<string, string> {
    const all = this.exportsAll || this.rules.explicit.has(".EXPORT_ALL_VARIABLES");
    const own = all ? [...this.globals.own].filter(([, { origin }]) => origin !== "default") : [];
    const names = [...this.exported, ...own.map(([name]) => name)].filter((name) => /^\w+$/.test(name));
    this.budget.spend(Cost.step * names.length);
    return new Map(names.map((name) => [name, this.expander.valueOf(name, scope)]));
  }

  run(script: string, environment: ReadonlyMap<string, string>, heeded: boolean, provide?: Shell["provide"]): Finished {
    const shell = new Shell(this.context, this.files, this.folder, new Map(environment));
    // A shell corrects PWD, but make runs a plain command without one. The makes below it then inherit its PWD.
    if (NEEDS_SHELL.test(script)) shell.variables.delete("PWD");
    shell.provide = provide;
    shell.strict =
      this.rules.explicit.has(".POSIX") || /(?:^|\s)-\w*e/.test(this.expander.valueOf(".SHELLFLAGS", this.globals));
    const [output, errors] = [new Output(this.budget, heeded), new Output(this.budget, false)];
    const status = shell.subshell((own) => own.source(script, { input: new Input(), output, errors }));
    return { ...shell.problems, status, output: output.bytes, errors: errors.bytes };
  }

  /** `$(shell ...)`. */
  outputOf(script: string): string {
    const { status, output, unknown } = this.run(script, this.environment, true);
    for (const command of unknown) this.warn(notOurs(command));
    this.define(".SHELLSTATUS", String(status), "override");
    return withoutLastNewlines(scriptText(output, this.budget)).replaceAll("\n", " ");
  }
}
