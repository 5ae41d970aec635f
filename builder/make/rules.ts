// The rules that a Makefile has given, and the search for an implicit one.

import type { Location } from "../../formats/source/index.js";
import { type Budget, Cost } from "../tree/budget.js";
import { BUILT_IN_RULES } from "./built-ins.js";
import { isPattern, splitPath, stemOf, withStem } from "./text.js";

export interface RecipeLine {
  readonly text: string;
  readonly at: Location;
}

export interface Rule {
  /** All that one run of the recipe makes. In an implicit rule they are patterns. */
  readonly targets: readonly string[];
  readonly prerequisites: readonly string[];
  readonly orderOnly: readonly string[];
  /** The reader adds to it after the rule is recorded. */
  readonly recipe: readonly RecipeLine[];
  readonly doubleColon: boolean;
  readonly at: Location;
  readonly stem?: string;
}

/** What the search needs to know of the files. */
export interface SearchContext {
  /** Whether the file exists, or is named as something that will. */
  available(name: string): boolean;
  /** The rule with its prerequisites expanded again, if `.SECONDEXPANSION` asks for that. */
  settle(rule: Rule, target: string): Rule;
}

export class Rules {
  readonly explicit = new Map<string, Rule[]>();
  private patterns: Rule[] = [];

  constructor(private readonly budget: Budget) {}

  add(target: string, rule: Rule): void {
    this.budget.spend(Cost.step * (1 + rule.prerequisites.length));
    const clears = target === ".SUFFIXES" && rule.prerequisites.length === 0;
    if (clears || !this.explicit.has(target)) this.explicit.set(target, []);
    this.explicit.get(target)?.push(rule);
  }

  /** A later rule with the same patterns replaces the earlier one, or cancels it if it has no recipe. */
  addPattern(rule: Rule): void {
    this.budget.spend(Cost.step * this.patterns.length);
    this.patterns = [...this.patterns.filter((other) => shapeOf(other) !== shapeOf(rule)), rule];
  }

  /** The prerequisites of a special target such as `.PHONY`. */
  listedBy(target: string): string[] {
    const names = (this.explicit.get(target) ?? []).flatMap((rule) => rule.prerequisites);
    this.budget.spend(names.length);
    return names;
  }

  /** The latest rule for the target that has a recipe. */
  recipeFor(target: string): Rule | undefined {
    return this.explicit.get(target)?.findLast((rule) => rule.recipe.length > 0);
  }

  /** Once all is read, rules such as `.c.o` and `.c` become pattern rules, after the Makefile's own. */
  convertSuffixRules(withBuiltIn: boolean): void {
    const suffixes = [...new Set(this.listedBy(".SUFFIXES"))];
    this.budget.spend(Cost.step * suffixes.length ** 2);
    const given = new Set(this.patterns.map(shapeOf));
    for (const from of suffixes) {
      for (const to of ["", ...suffixes]) {
        const rule = this.recipeFor(from + to);
        if (rule && isBuiltIn(rule) && !withBuiltIn) continue;
        const converted = rule && { ...rule, targets: [`%${to}`], prerequisites: [`%${from}`] };
        if (converted && !given.has(shapeOf(converted))) this.patterns.push(converted);
      }
    }
  }

  /** GNU make's "implicit rule search algorithm". `chain` holds the rules that led to this file. */
  findImplicit(target: string, context: SearchContext, chain: readonly Rule[] = []): Rule | undefined {
    this.budget.spend(Cost.step * this.patterns.length * (1 + chain.length));
    const matches = this.patterns.flatMap((pattern) => {
      const rule = chain.includes(pattern) ? undefined : instantiate(pattern, target);
      return rule ? [{ pattern, rule }] : [];
    });
    // A rule that matches any name is not tried on a name that tells its kind.
    const kindKnown =
      chain.length > 0 ||
      matches.some(({ pattern }) => !pattern.targets.includes("%")) ||
      this.listedBy(".SUFFIXES").some((suffix) => target.endsWith(suffix));
    const candidates = matches
      .filter(({ pattern }) => pattern.recipe.length > 0)
      .filter(({ pattern }) => !kindKnown || pattern.doubleColon || !pattern.targets.includes("%"))
      .map(({ pattern, rule }) => ({ pattern, rule: context.settle(rule, target) }))
      .sort((a, b) => (a.rule.stem?.length ?? 0) - (b.rule.stem?.length ?? 0));

    const missing = (rule: Rule): string[] =>
      [...rule.prerequisites, ...rule.orderOnly].filter((name) => !context.available(name));
    const canMake = (name: string, pattern: Rule): boolean =>
      this.budget.nested(() => this.findImplicit(name, context, [...chain, pattern])) !== undefined;
    const chosen =
      candidates.find(({ rule }) => missing(rule).length === 0) ??
      candidates.find(({ pattern, rule }) => !rule.doubleColon && missing(rule).every((one) => canMake(one, pattern)));
    return chosen?.rule;
  }
}

export function isBuiltIn({ at }: Rule | RecipeLine): boolean {
  return at.file === BUILT_IN_RULES.name;
}

function shapeOf({ targets, prerequisites }: Rule): string {
  return `${targets.join(" ")}:${prerequisites.join(" ")}`;
}

/** A pattern with no slash is matched against the name alone, and the folder is put back afterwards. */
function instantiate(pattern: Rule, target: string): Rule | undefined {
  for (const shape of pattern.targets) {
    const [folder, name] = shape.includes("/") ? ["", target] : splitPath(target);
    const stem = stemOf(shape, name);
    if (!stem) continue;
    const fill = (words: readonly string[]): string[] =>
      words.map((word) => (isPattern(word) ? folder + withStem(word, stem) : word));
    const { targets, prerequisites, orderOnly } = pattern;
    const filled = { targets: fill(targets), prerequisites: fill(prerequisites), orderOnly: fill(orderOnly) };
    return { ...pattern, ...filled, stem: folder + stem };
  }
  return undefined;
}
