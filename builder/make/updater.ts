// Brings targets up to date, prerequisites first, going on past a failure as `make -k` does.
//
// The tree's dates are never looked at. Whatever a rule can make from other files is made again, once, so the
// products that a tree was handed in with do not matter. The steps themselves are cached by content.

import { type Diagnostic, fail, formatDiagnostic, InputError, type Location } from "../../formats/source/index.js";
import * as posix from "../host/posix.js";
import { Cost, recoverable } from "../tree/budget.js";
import { isInTree } from "../tree/file-system.js";
import { isReadme, standInForReadme } from "../tree/readme.js";
import type { Makefile } from "./makefile.js";
import { blameUnderscore, lacksUnderscore, missingSourceHint } from "./program-names.js";
import { runRecipe, UnknownCommandError, withAutomatic } from "./recipe.js";
import { plainName, prerequisitesIn } from "./rule-line.js";
import { isBuiltIn, type Rule } from "./rules.js";
import { isPattern, stemOf, wordsOf } from "./text.js";
import { Scope } from "./variables.js";

const MAX_FAILURES = 20;

interface Request {
  /** The variables of the targets that led here. */
  readonly scope: Scope;
  readonly at: Location | string;
  readonly by?: string;
}

export class Updater {
  private readonly states = new Map<string, "started" | "done" | "failed">();
  /** By their text: a fault in a header is met once for each file that includes it. */
  private readonly failures = new Map<string, readonly Diagnostic[]>();
  private readonly phony: ReadonlySet<string>;

  constructor(private readonly make: Makefile) {
    this.phony = new Set(make.rules.listedBy(".PHONY"));
  }

  /** If a goal is not made, throws `InputError` with every failure so far. */
  update(goals: readonly string[], at: Location | string): void {
    const made = goals.map((goal) => this.visit(plainName(goal), { scope: this.make.globals, at }));
    if (made.includes(false)) throw new InputError([...this.failures.values()].flat());
  }

  canMake(target: string): boolean {
    return this.rulesFor(target, this.make.globals).some(({ recipe }) => recipe.length > 0);
  }

  /** Returns whether the target is now there. */
  private visit(target: string, request: Request): boolean {
    const { states, make } = this;
    if (!states.has(target) && this.failures.size < MAX_FAILURES) {
      states.set(target, "started");
      let made = false;
      try {
        made = make.budget.at(request.at, () => make.budget.nested(() => this.bringUp(target, request)));
      } catch (error) {
        const { diagnostics } = recoverable(error);
        this.failures.set(diagnostics.map(formatDiagnostic).join(), diagnostics);
      }
      states.set(target, made ? "done" : "failed");
    }
    return (states.get(target) ?? "failed") !== "failed";
  }

  private bringUp(target: string, { scope: outer, at, by }: Request): boolean {
    const { make } = this;
    const [scope, inherited] = [true, false].map((own) => this.scopeOf(target, outer, own));
    const rules = this.rulesFor(target, scope);
    if (rules.length === 0 && !this.phony.has(target) && !make.exists(target)) this.lack(target, at, by);
    return rules.every((given) => {
      const request = { scope: inherited, at: isBuiltIn(given) ? at : given.at, by: target };
      // A prerequisite that is itself waiting for this target is dropped, as make drops it.
      const locate = (names: readonly string[]): string[] =>
        names.map((name) => this.located(name)).filter((name) => this.states.get(name) !== "started");
      const rule = { ...given, prerequisites: locate(given.prerequisites), orderOnly: locate(given.orderOnly) };
      const made = [...rule.prerequisites, ...rule.orderOnly].map((name) => this.visit(name, request));
      if (made.includes(false)) return false;
      if (rule.recipe.length === 0 || !this.isStale(target, rule)) return true;
      const remake = (): void => this.remake(target, rule, scope, at);
      if (!lacksUnderscore(make, target, rule, (name) => this.canMake(name))) remake();
      else blameUnderscore(make, target, remake);
      return true;
    });
  }

  /** A target is not there, and no rule makes it. Two such lacks do no harm. */
  private lack(target: string, at: Location | string, by: string | undefined): void {
    const { make } = this;
    const path = make.path(target);
    // A list of dependencies that was made on another machine names that machine's headers.
    if (!isInTree(path) && target.endsWith(".h")) return;
    const refusal = make.files.whyRefused(path);
    if (standInForReadme(make.context, make.files, path)) return;
    const cause = refusal ?? `there is no such file, and no rule makes it${missingSourceHint(make, target)}`;
    fail(at, by === undefined ? `cannot make '${target}': ${cause}` : `'${by}' needs '${target}', but ${cause}`);
  }

  private isStale(target: string, { prerequisites, doubleColon }: Rule): boolean {
    const { make } = this;
    const path = make.path(target);
    if (this.phony.has(target) || doubleColon || !make.exists(target) || make.files.isLeftOver(path)) return true;
    const time = make.files.timeOf(path);
    return prerequisites.some((name) => time === 0 || !make.exists(name) || make.files.timeOf(make.path(name)) > time);
  }

  private remake(target: string, rule: Rule, scope: Scope, at: Location | string): void {
    const { make } = this;
    const { files } = make;
    const path = make.path(target);
    const handedIn = files.timeOf(path) === 0 && !this.phony.has(target) ? files.read(path) : undefined;
    const usable = handedIn !== undefined && /\.(?:[chsS]|inc|ld|mk)$/.test(target);
    if (handedIn !== undefined) files.remove(path);
    try {
      runRecipe(make, target, rule, scope, at, (wanted) => this.provide(wanted));
      // Some rules only say that a source depends on another, and their recipes leave it alone.
      if (usable && !files.read(path)?.length) files.write(path, handedIn);
    } catch (error) {
      if (!(error instanceof UnknownCommandError && usable)) {
        // A later run of make must not take what is half made for done.
        if (error instanceof InputError && !this.phony.has(target) && files.kind(path) === "file") files.remove(path);
        throw error;
      }
      const [{ at: line, message }] = error.diagnostics;
      make.context.warn({
        severity: "warning",
        at: line,
        message: `${message}. Using the tree's own copy of '${target}'`,
      });
      files.write(path, handedIn);
    }
    for (const sibling of rule.targets) if (!this.states.has(sibling)) this.states.set(sibling, "done");
  }

  /** A generated header is made when the compiler asks for it, since no list of dependencies will have asked. */
  private provide(path: string): void {
    const { make } = this;
    const target = posix.relative(make.folder, path);
    if (make.rules.recipeFor(target)) this.visit(target, { scope: make.globals, at: make.budget.place });
  }

  /** Each double-colon rule stands alone. Other rules merge, and the one with the recipe gives `$<`. */
  private rulesFor(target: string, scope: Scope): Rule[] {
    const { make } = this;
    const given = (make.rules.explicit.get(target) ?? []).map((rule) => this.settled(rule, target, scope));
    if (given.some((rule) => rule.doubleColon)) return given;
    const main =
      given.findLast(({ recipe }) => recipe.length > 0) ??
      (this.phony.has(target) ? undefined : this.implicitRule(target, given, scope)) ??
      given[0] ??
      (make.exists(target) || isReadme(target) ? undefined : make.rules.recipeFor(".DEFAULT"));
    if (main === undefined) return [];
    const all = [main, ...given.filter((rule) => rule !== main)];
    const [prerequisites, orderOnly] = [all.flatMap((r) => r.prerequisites), all.flatMap((r) => r.orderOnly)];
    return [{ ...main, prerequisites, orderOnly, doubleColon: false }];
  }

  /** An object that came with the tree counts only when there is no way from the sources. */
  private implicitRule(target: string, given: readonly Rule[], scope: Scope): Rule | undefined {
    const { make } = this;
    const named = new Set(given.flatMap((rule) => rule.prerequisites));
    const search = (leftOvers: boolean): Rule | undefined =>
      make.rules.findImplicit(target, {
        settle: (rule, name) => this.settled(rule, name, scope),
        available: (name) => {
          if (named.has(name) || make.rules.explicit.has(name) || this.phony.has(name)) return true;
          const found = this.located(name);
          return make.exists(found) && (leftOvers || !make.files.isLeftOver(make.path(found)));
        },
      });
    const isFolder = make.files.kind(make.path(target)) === "folder";
    return isFolder ? undefined : (search(false) ?? search(true));
  }

  private settled(rule: Rule, target: string, scope: Scope): Rule {
    const { make } = this;
    if (!make.rules.explicit.has(".SECONDEXPANSION")) return rule;
    const text = `${rule.prerequisites.join(" ")} | ${rule.orderOnly.join(" ")}`;
    return { ...rule, ...prerequisitesIn(make, make.expand(text, withAutomatic(scope, target, rule))) };
  }

  /** The name under which `vpath` or `VPATH` finds a file that is not here. */
  private located(name: string): string {
    const { make } = this;
    if (make.exists(name) || make.rules.recipeFor(name)) return name;
    make.budget.spend(Cost.step * make.searchPaths.length);
    const lists = make.searchPaths.filter(({ pattern }) => stemOf(pattern, name) !== undefined);
    const folders = wordsOf(
      [...lists.map((list) => list.folders), make.expand("$(VPATH)")].join(" ").replace(/:/g, " "),
    );
    const isThere = (path: string): boolean => make.exists(path) && !make.files.isLeftOver(make.path(path));
    return folders.map((folder) => posix.join(folder, name)).find(isThere) ?? name;
  }

  /** The variables of patterns that match, the more specific winning, then the target's own. */
  private scopeOf(target: string, outer: Scope, withPrivate: boolean): Scope {
    const { targetScopes, budget } = this.make;
    budget.spend(Cost.step * targetScopes.size);
    const rank = (pattern: string): number => (isPattern(pattern) ? pattern.length : Number.MAX_SAFE_INTEGER);
    return [...targetScopes]
      .filter(([pattern]) => stemOf(pattern, target) !== undefined)
      .sort(([a], [b]) => rank(a) - rank(b))
      .reduce(
        (scope, [, { own }]) => new Scope(scope, new Map([...own].filter(([, one]) => withPrivate || !one.private))),
        outer,
      );
  }
}
