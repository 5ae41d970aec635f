// make's variables, in scopes: a recipe's or a function's, then its target's, those that asked for it, the global one.

/** From the weakest to the strongest. An assignment does not replace a value of a stronger origin. */
const ORIGINS = ["default", "environment", "file", "command line", "override", "automatic"] as const;
export type Origin = (typeof ORIGINS)[number];

export interface Variable {
  readonly value: string;
  /** Whether the value was expanded when it was set. If not, it is expanded at each use. */
  readonly simple: boolean;
  readonly origin: Origin;
  /** A target's `+=`: the value follows that of the scopes outside. */
  readonly appends?: boolean;
  /** Not inherited by the target's prerequisites. */
  readonly private?: boolean;
}

export function outranks(origin: Origin, other: Origin): boolean {
  return ORIGINS.indexOf(origin) > ORIGINS.indexOf(other);
}

export class Scope {
  constructor(
    readonly outer?: Scope,
    readonly own = new Map<string, Variable>(),
  ) {}

  /** The innermost scope that has the variable. */
  holder(name: string): Scope | undefined {
    let scope: Scope | undefined = this;
    while (scope !== undefined && !scope.own.has(name)) scope = scope.outer;
    return scope;
  }

  get(name: string): Variable | undefined {
    return this.holder(name)?.own.get(name);
  }

  /** An inner scope with variables that make itself sets. */
  with(values: Iterable<readonly [name: string, value: string]>): Scope {
    const scope = new Scope(this);
    for (const [name, value] of values) scope.own.set(name, { value, simple: true, origin: "automatic" });
    return scope;
  }
}
