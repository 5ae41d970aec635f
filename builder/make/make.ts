// Starts make: reads the Makefiles of a folder, first making any that they include.

import { fail } from "../../formats/source/index.js";
import { MAKEFILE_NAMES } from "../folders/sources.js";
import type { Call } from "../shell/call.js";
import type { BuildContext } from "../shell/shell.js";
import { recoverable } from "../tree/budget.js";
import { type FileSystem, resolvePath, shown } from "../tree/file-system.js";
import { assign, parseAssignment } from "./assignment.js";
import { BUILT_IN_RULES } from "./built-ins.js";
import { ReferenceExpander } from "./expand.js";
import { Makefile } from "./makefile.js";
import { Reader, readFile } from "./reader.js";
import { wordsOf } from "./text.js";
import { Updater } from "./updater.js";

/** Carries the command line's assignments to the makes that this one starts. */
const PASSED_DOWN = "MAKEOVERRIDES";

export interface Invocation {
  readonly folder: string;
  readonly environment?: ReadonlyMap<string, string>;
  /** `-f`. */
  readonly names?: readonly string[];
  /** Goals and assignments. */
  readonly operands?: readonly string[];
}

export function readMakefiles(context: BuildContext, files: FileSystem, invocation: Invocation): Makefile {
  const { folder, environment = new Map<string, string>(), operands = [] } = invocation;
  const usual = MAKEFILE_NAMES.find((name) => files.kind(resolvePath(folder, name)) === "file");
  const names = invocation.names?.length ? invocation.names : [usual ?? "Makefile"];
  const inherited = environment.get(PASSED_DOWN)?.match(/(?:\\.|\S)+/gs) ?? [];
  const words = [...inherited.map((word) => word.replace(/\\(.)/gs, "$1")), ...operands];
  const overrides = words.flatMap((word) => parseAssignment(word) ?? []);
  const tried = new Set<string>();
  for (;;) {
    const make = new Makefile(context, files, folder, environment, ReferenceExpander);
    new Reader(make, BUILT_IN_RULES, make.globals).read();
    make.define("MAKECMDGOALS", goalsIn(operands).join(" "), "default");
    make.define("MAKELEVEL", String(Number(environment.get("MAKELEVEL") ?? -1) + 1), "environment");
    make.exported.add(PASSED_DOWN).add("MAKELEVEL").add("MAKEFLAGS");
    for (const assignment of overrides) {
      assign(make, { ...assignment, modifiers: ["export"] }, make.globals, make.globals, "command line");
    }
    make.define(PASSED_DOWN, commandLineOf(make), "environment");
    for (const name of names) if (!readFile(make, name)) fail(shown(make.path(name)), "cannot read it: no such file");
    make.rules.convertSuffixRules(!make.hasFlag("r", "no-builtin-rules"));
    if (!remakeIncluded(make, tried)) return make;
  }
}

/** The variables as they have turned out, so that a `+=` is not done again by each make. */
function commandLineOf(make: Makefile): string {
  return [...make.globals.own]
    .filter(([, { origin }]) => origin === "command line")
    .map(([name, { value, simple }]) => `${name}${simple ? ":=" : "="}${value}`)
    .map((word) => word.replace(/[\s\\]/g, "\\$&"))
    .join(" ");
}

/** Returns whether any was made, so that all must be read again. */
function remakeIncluded(make: Makefile, tried: Set<string>): boolean {
  let changed = false;
  for (const { name, required, at } of make.included) {
    const updater = new Updater(make);
    if (tried.has(name) || !updater.canMake(name)) continue;
    tried.add(name);
    try {
      updater.update([name], at);
    } catch (error) {
      if (recoverable(error) && required) throw error;
    }
    changed ||= make.files.timeOf(make.path(name)) > 0;
  }
  const missing = changed ? undefined : make.included.find(({ name, required }) => required && !make.exists(name));
  if (missing === undefined) return changed;
  const cause = make.files.whyRefused(make.path(missing.name)) ?? "no such file";
  return fail(missing.at, `cannot include '${missing.name}': ${cause}`);
}

export function defaultGoals(make: Makefile): string[] {
  return wordsOf(make.expand("$(.DEFAULT_GOAL)"));
}

/** What a message names when no line is to blame. */
export function firstMakefile(make: Makefile): string {
  return shown(make.path(wordsOf(make.expand("$(MAKEFILE_LIST)"))[0] ?? "Makefile"));
}

/** With no goals, makes the default one. */
export function makeGoals(make: Makefile, goals: readonly string[]): void {
  const chosen = goals.length > 0 ? goals : defaultGoals(make);
  const at = firstMakefile(make);
  if (chosen.length === 0) fail(at, "there are no rules here");
  new Updater(make).update(chosen, at);
}

function goalsIn(operands: readonly string[]): string[] {
  return operands.filter((word) => !parseAssignment(word));
}

/** `make`, when a recipe runs it. */
export function makeCommand(call: Call): void {
  const args = call.args.filter(
    (word, at) => !/^(?:-j\d*|--jobs.*)$/.test(word) && !(call.args[at - 1] === "-j" && /^\d+$/.test(word)),
  );
  const long = {
    directory: "C",
    file: "f",
    "no-print-directory": "s",
    silent: "s",
    quiet: "s",
    "always-make": "B",
    "ignore-errors": "i",
    "keep-going": "k",
    "no-builtin-rules": "r",
  };
  const { all, options, operands } = call.parse("C:f:iskwBrR", long, args);
  const { context, files, variables, folder } = call.shell;
  const flags = [..."ir"].filter((letter) => options.has(letter)).map((letter) => `-${letter}`);
  const invocation = {
    folder: all("C").reduce(resolvePath, folder),
    environment: new Map([
      ["PWD", folder],
      ...variables,
      ["MAKEFLAGS", [variables.get("MAKEFLAGS") ?? [], flags].flat().join(" ")],
    ]),
    names: all("f"),
    operands,
  };
  makeGoals(readMakefiles(context, files, invocation), goalsIn(operands));
}
