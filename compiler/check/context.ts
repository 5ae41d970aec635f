// The checker's state: scopes, the unit so far, and the function being checked.

import type { Reporter } from "../../formats/source/index.js";
import type { Token } from "../preprocess/token.js";
import type { Case, Cleanup, Expression, Global, Label, TranslationUnit, Variable } from "./tree.js";
import type { FunctionType, IntegerType, RecordType, Type } from "./types.js";

export interface CheckOptions {
  /** Give `inline` its meaning from before C99, as `-std=gnu89` and `-fgnu89-inline` do. */
  readonly gnu89Inline?: boolean;
}

/** What an ordinary identifier stands for. A name whose declaration failed is `broken`, and raises no more errors. */
export type Entity =
  | Variable
  | { readonly kind: "typedef"; readonly at: Token; readonly type: Type }
  | { readonly kind: "enumerator"; readonly at: Token; readonly type: Type; readonly value: bigint }
  | { readonly kind: "broken"; readonly at: Token };

export interface Tag {
  readonly at: Token;
  readonly keyword: "struct" | "union" | "enum";
  type: RecordType | IntegerType;
  /** Its opening brace has been seen. */
  defined: boolean;
}

export class Scope {
  readonly names = new Map<string, Entity>();
  tags: Map<string, Tag> | undefined;
  /** From `__label__`. */
  labels: Map<string, Label> | undefined;
  /** Variables to warn about, when the scope ends, if they were never used or never set. */
  watched: { variable: Variable; initialised: boolean }[] | undefined;

  constructor(
    readonly parent: Scope | undefined,
    readonly isPrototype = false,
  ) {}
}

export interface SwitchState {
  readonly type: Type;
  readonly cases: Case[];
  readonly cleanups: Cleanup | undefined;
  otherwise?: Label;
}

export interface FunctionState {
  readonly global: Global;
  readonly type: FunctionType;
  readonly labels: Map<string, Label>;
  /** Checks that wait until every label has been seen. */
  readonly atEnd: (() => void)[];
  cleanups: Cleanup | undefined;
  breakTo?: Label;
  continueTo?: Label;
  switch?: SwitchState;
}

/** Abandons the statement or declaration in which an error has just been reported. */
class Rejected {}

export class Context {
  readonly unit: TranslationUnit = { globals: [], functions: new Set(), assembly: [] };
  readonly fileScope = new Scope(undefined);
  scope = this.fileScope;
  /** Everything with linkage, whichever scope declared it. */
  readonly linked = new Map<string, Global>();
  /** String literals by their contents. */
  readonly strings = new Map<string, Global>();
  function: FunctionState | undefined;
  /** Assignments to the sizes of variable-length arrays, which whoever reads a type has to place. */
  pendingSizes: Expression[] = [];
  /** Above zero inside an operand that is never evaluated, where warnings about values would be false alarms. */
  unevaluated = 0;
  depth = 0;
  /** What the initialisers of the file have used of their limits. */
  readonly initialised = { bytes: 0, byRanges: 0 };

  constructor(
    readonly reporter: Reporter,
    readonly options: CheckOptions,
  ) {}

  /** Reports an error and abandons the current statement or declaration. */
  reject(at: Token, message: string, earlier?: Token): never {
    this.error(at, message, earlier);
    return this.abandon();
  }

  abandon(): never {
    throw new Rejected();
  }

  error(at: Token, message: string, earlier?: Token): void {
    this.reporter.error(at, message);
    if (earlier) this.reporter.note(earlier, "it was declared here");
  }

  warn(at: Token, message: string): void {
    this.reporter.warning(at, message);
  }

  /** Runs one step of checking. If it is abandoned, checking goes on after it. */
  attempt<T>(step: () => T): T | undefined {
    const { scope, unevaluated, depth } = this;
    try {
      return step();
    } catch (error) {
      if (!(error instanceof Rejected)) throw error;
      this.scope = scope;
      this.unevaluated = unevaluated;
      this.depth = depth;
      this.pendingSizes = [];
      return undefined;
    }
  }

  unevaluatedIf<T>(skipped: boolean, step: () => T): T {
    this.unevaluated += Number(skipped);
    const result = step();
    this.unevaluated -= Number(skipped);
    return result;
  }

  /** Runs `step`, and gives also the array sizes that have to be computed before its result is used. */
  withSizes<T>(step: () => T): [T, Expression[]] {
    const outer = this.pendingSizes;
    const sizes: Expression[] = [];
    this.pendingSizes = sizes;
    const result = step();
    this.pendingSizes = outer;
    return [result, sizes];
  }

  insideFunction(at: Token, what: string): FunctionState {
    return this.function ?? this.reject(at, `${what} is allowed only inside a function`);
  }

  lookUp(name: string): Entity | undefined {
    for (let scope: Scope | undefined = this.scope; scope; scope = scope.parent) {
      const entity = scope.names.get(name);
      if (entity) return entity;
    }
    return undefined;
  }

  lookUpTag(name: string): Tag | undefined {
    for (let scope: Scope | undefined = this.scope; scope; scope = scope.parent) {
      const tag = scope.tags?.get(name);
      if (tag) return tag;
    }
    return undefined;
  }

  *visibleNames(): Iterable<string> {
    for (let scope: Scope | undefined = this.scope; scope; scope = scope.parent) {
      for (const [name, entity] of scope.names) if (entity.kind !== "broken") yield name;
    }
  }

  /** Adds a name that may be declared only once in its scope. */
  declare(name: Token, entity: Entity): void {
    const earlier = this.scope.names.get(name.text);
    if (earlier && earlier.kind !== "broken") this.error(name, `'${name.text}' is already declared`, earlier.at);
    this.scope.names.set(name.text, entity);
  }

  newGlobal(name: string, type: Type, linkage: Global["linkage"], at: Token): Global {
    const symbol = linkage === "none" ? `${name || ".Ldata"}.${this.unit.globals.length}` : name;
    const global: Global = {
      kind: "global",
      name,
      symbol,
      at,
      type,
      align: 1,
      linkage,
      state: "declared",
      flags: new Set(),
      mentions: 0,
      calls: 0,
    };
    this.unit.globals.push(global);
    return global;
  }
}
