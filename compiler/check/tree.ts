// The typed tree that the checker hands to lowering. Names are resolved, every conversion and every read of memory is
// a node of its own, pointer arithmetic is scaled to bytes, and constant expressions are folded.

import type { AtomicOp, BitOp } from "../ir/index.js";
import type { ArithmeticOperator, ComparisonOperator } from "../parse/syntax.js";
import type { Token } from "../preprocess/token.js";
import type { BitField, FunctionType, Member, Type } from "./types.js";

/** A parameter or automatic variable. Those that the checker makes up for itself have no name. */
export interface Local {
  readonly kind: "local";
  readonly name: string;
  readonly at: Token;
  type: Type;
  /** What the declaration asks for beyond the type's own alignment. */
  align: number;
  /** The register named by `register int x asm("eax")`. */
  register?: string;
  isRegister?: boolean;
  /** A parameter that was written as an array. */
  wasArray?: boolean;
  /** How often it is named, and how many of those mentions only read it. */
  mentions: number;
  reads: number;
  firstRead?: Token;
}

/** A function, or an object with static storage. String literals are globals with no name. */
export interface Global {
  readonly kind: "global";
  readonly name: string;
  /** Its name in the object file. */
  symbol: string;
  at: Token;
  type: Type;
  align: number;
  linkage: "external" | "internal" | "none";
  state: "implicit" | "declared" | "tentative" | "defined";
  initialiser?: Initialiser;
  data?: StaticData;
  definition?: FunctionDefinition;
  /** Attributes without arguments that matter to code generation, and `inline`. */
  readonly flags: Set<string>;
  section?: string;
  /** The symbol for which this is another name. */
  aliasOf?: string;
  /** Set once a declaration at file scope asks for an external definition (C11 6.7.4p7). */
  needsDefinition?: boolean;
  /** How often it is named, and how many of those mentions call it. */
  mentions: number;
  calls: number;
}

export type Variable = Local | Global;

/** Stands for a value that is computed once and used several times. */
export interface Binding {
  readonly type: Type;
}

export type Intrinsic =
  | "alloca"
  | "stackSave"
  | "stackRestore"
  | "variadicArguments"
  | "frameAddress"
  | "returnAddress"
  | "unreachable"
  | "trap"
  | "fence"
  | "compilerFence"
  | "copy"
  | "zero"
  | "compareSwap";

export type Expression = { readonly type: Type; readonly at: Token } & (
  | { kind: "constant"; value: bigint }
  | { kind: "real"; value: number }
  // These four designate an object or function, and do not read it.
  | { kind: "variable"; variable: Variable }
  | { kind: "dereference"; pointer: Expression }
  | { kind: "member"; object: Expression; member: Member }
  | { kind: "literal"; variable: Local; initialiser: Initialiser }
  | { kind: "load"; source: Expression }
  | { kind: "address"; of: Expression }
  | { kind: "convert"; operand: Expression }
  | { kind: "unary"; operator: "-" | "~"; operand: Expression }
  | { kind: "arithmetic"; operator: ArithmeticOperator; left: Expression; right: Expression }
  | { kind: "compare"; operator: ComparisonOperator; left: Expression; right: Expression }
  | { kind: "not"; operand: Expression }
  | { kind: "logical"; operator: "&&" | "||"; left: Expression; right: Expression }
  | { kind: "conditional"; condition: Expression; ifTrue: Expression; ifFalse: Expression }
  | { kind: "comma"; left: Expression; right: Expression }
  | { kind: "assign"; target: Expression; value: Expression }
  // `++` and `+=`: binds `old` to the target's contents and stores `value`.
  | { kind: "modify"; target: Expression; old: Binding; value: Expression; yields: "old" | "new" }
  | { kind: "let"; binding: Binding; value: Expression; body: Expression }
  | { kind: "bound"; binding: Binding }
  | { kind: "call"; callee: Expression; args: Expression[]; noreturn: boolean; returnsTwice: boolean }
  | { kind: "statements"; body: Block; result: Local | undefined }
  | { kind: "labelAddress"; label: Label }
  | { kind: "intrinsic"; name: Intrinsic; args: Expression[] }
  | { kind: "bits"; operation: BitOp; operand: Expression }
  | { kind: "atomicUpdate"; operation: AtomicOp; pointer: Expression; value: Expression }
);

export type ExpressionOf<K extends Expression["kind"]> = Extract<Expression, { kind: K }>;

/** Steps that apply in order to an object that starts out as zeros. */
export type Initialiser = InitialiserStep[];

export type InitialiserStep = { readonly offset: number; readonly size: number } & (
  | { kind: "value"; value: Expression; bits: BitField | undefined }
  | { kind: "string"; literal: Global }
  // Undoes earlier steps, when a designator returns to a part and starts it afresh.
  | { kind: "clear" }
);

/** An address that the linker computes: `base + addend`, less `minus` for the distance between two labels. */
export interface Address {
  readonly base: Global | Label;
  readonly addend: number;
  readonly minus?: Label;
}

export interface StaticData {
  /** The leading bytes of the object; the rest are zero. */
  readonly bytes: Uint8Array;
  /** By offset. */
  readonly addresses: ReadonlyMap<number, Address>;
}

/** What has to happen when control leaves the scope of a variable. Each links to the one declared before it. */
export interface Cleanup {
  readonly action: Expression;
  readonly outer: Cleanup | undefined;
  /** A variable-length array, whose scope no jump may enter. */
  readonly array?: string;
}

/** A place to jump to: a label of the program, a `case`, or where `break` or `continue` goes. */
export interface Label {
  readonly kind: "label";
  readonly at: Token;
  placed: boolean;
  cleanups: Cleanup | undefined;
}

export interface Block {
  readonly kind: "block";
  readonly at: Token;
  readonly body: Statement[];
}

export interface Case {
  readonly low: bigint;
  readonly high: bigint;
  readonly label: Label;
}

export interface AsmOperand {
  readonly name: string | undefined;
  readonly constraint: string;
  /** An lvalue if the operand can be in memory, else a value. */
  readonly value: Expression;
}

export type Statement = { readonly at: Token } & (
  | Block
  | { kind: "expression"; value: Expression }
  | { kind: "declare"; variable: Variable; initialiser?: Initialiser }
  | { kind: "if"; arms: { condition: Expression; body: Statement }[]; otherwise: Statement | undefined }
  | {
      kind: "loop";
      testsFirst: boolean;
      condition: Expression | undefined;
      body: Statement;
      step: Expression | undefined;
      next: Label;
      end: Label;
    }
  | { kind: "switch"; value: Expression; cases: Case[]; otherwise: Label; body: Statement; end: Label }
  | { kind: "label"; label: Label }
  | { kind: "goto"; label: Label; cleanups: Expression[] }
  | { kind: "computedGoto"; target: Expression }
  | { kind: "return"; value: Expression | undefined }
  | { kind: "asm"; template: string; basic: boolean; outputs: AsmOperand[]; inputs: AsmOperand[]; clobbers: string[] }
);

export type StatementOf<K extends Statement["kind"]> = Extract<Statement, { kind: K }>;

export interface FunctionDefinition {
  readonly type: FunctionType;
  readonly parameters: readonly Local[];
  readonly body: Statement[];
  /** The closing brace. */
  readonly end: Token;
  /** The return type was left out, so falling off the end is probably meant. */
  readonly implicitInt: boolean;
  /** C11 6.7.4p7 or GNU `extern inline` may apply; which, depends on this. */
  readonly gnuInline: boolean;
  readonly externInline: boolean;
}

export interface TranslationUnit {
  /** In order of first declaration. */
  readonly globals: Global[];
  /** Those that have a `definition`, in the order of their bodies. */
  readonly functions: Set<Global>;
  readonly assembly: { text: string; at: Token }[];
}
