// A parsed linker script.

import type { Location } from "../../formats/source/index.js";

export interface Script {
  readonly entry?: string;
  /** OUTPUT: the file to write if there is no `-o`. */
  readonly output?: string;
  /** OUTPUT_FORMAT(binary) */
  readonly binary: boolean;
  /** EXTERN: symbols to look for in archives although nothing refers to them. */
  readonly externs: readonly string[];
  /** The contents of SECTIONS, and the assignments and assertions around it, in order. */
  readonly commands: readonly Command[];
}

export type Command = Assignment | Assertion | SectionDefinition;

export interface Assignment {
  readonly kind: "assignment";
  /** A symbol, or "." for the location counter. */
  readonly target: string;
  readonly value: Expression;
  /** PROVIDE: applies only if no input defines the symbol. */
  readonly provide: boolean;
  readonly at: Location;
}

export interface Assertion {
  readonly kind: "assertion";
  readonly condition: Expression;
  readonly message: string;
  readonly at: Location;
}

export const DISCARD = "/DISCARD/";

export interface SectionDefinition {
  readonly kind: "section";
  readonly name: string;
  readonly address?: Expression;
  readonly loadAddress?: Expression;
  readonly alignment?: Expression;
  readonly noLoad?: boolean;
  /** The pattern for gaps, repeated in big-endian order. */
  readonly fill?: Expression;
  readonly items: readonly SectionItem[];
  readonly at: Location | string;
}

export type SectionItem = Assignment | Assertion | InputPattern | Datum;

/** `file(section section ...)` */
export interface InputPattern {
  readonly kind: "input";
  readonly file: string;
  readonly sections: readonly string[];
  readonly excludedFiles: readonly string[];
  readonly sort?: SortKey;
  readonly keep: boolean;
}

export type SortKey = "name" | "alignment" | "priority";

/** BYTE, SHORT, LONG or QUAD. */
export interface Datum {
  readonly kind: "datum";
  readonly size: number;
  readonly value: Expression;
}

export type Expression = { readonly at: Location } & (
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "symbol"; readonly name: string }
  | { readonly kind: "query"; readonly query: Query; readonly name: string }
  /** An operator, "?" for the conditional, or a built-in function such as ALIGN. */
  | { readonly kind: "operation"; readonly operator: string; readonly operands: readonly Expression[] }
);

/** The built-in functions that take a name. */
export const QUERIES = ["ADDR", "LOADADDR", "SIZEOF", "ALIGNOF", "DEFINED"] as const;
export type Query = (typeof QUERIES)[number];
