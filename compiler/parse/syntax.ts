// The syntax tree: what a translation unit says, before any name is resolved or any type computed.

import type { Token } from "../preprocess/token.js";

export type ArithmeticOperator = "*" | "/" | "%" | "+" | "-" | "<<" | ">>" | "&" | "^" | "|";
export type ComparisonOperator = "<" | ">" | "<=" | ">=" | "==" | "!=";
export type BinaryOperator = ArithmeticOperator | ComparisonOperator | "&&" | "||" | ",";
export type PrefixOperator = "&" | "*" | "+" | "-" | "~" | "!";

/** `at` is the token that messages about the expression point to: its operator, if it has one. */
export type Expression = { readonly at: Token } & (
  | { kind: "name" }
  | { kind: "number" }
  | { kind: "character" }
  | { kind: "string"; pieces: Token[] }
  | { kind: "parenthesised"; operand: Expression }
  | { kind: "prefix"; operator: PrefixOperator; operand: Expression }
  | { kind: "increment"; postfix: boolean; operand: Expression }
  | { kind: "binary"; operator: BinaryOperator; left: Expression; right: Expression }
  | { kind: "assignment"; target: Expression; value: Expression }
  | { kind: "conditional"; condition: Expression; ifTrue: Expression | undefined; ifFalse: Expression }
  | { kind: "cast"; type: TypeName; operand: Expression }
  | { kind: "call"; callee: Expression; args: Expression[] }
  | { kind: "index"; array: Expression; index: Expression }
  | { kind: "member"; object: Expression; name: Token }
  | { kind: "sizeof"; operand: TypeName | Expression }
  | { kind: "alignof"; operand: TypeName | Expression }
  | { kind: "compoundLiteral"; type: TypeName; initialiser: InitialiserList }
  | { kind: "generic"; control: Expression; associations: Association[] }
  | { kind: "statements"; body: Block }
  | { kind: "labelAddress" }
  | { kind: "vaArg"; list: Expression; type: TypeName }
  | { kind: "offsetof"; type: TypeName; path: Designator[] }
  | { kind: "typesCompatible"; left: TypeName; right: TypeName }
);

export type ExpressionOf<K extends Expression["kind"]> = Extract<Expression, { kind: K }>;

/** One choice of a `_Generic`. The default has no type. */
export interface Association {
  type: TypeName | undefined;
  value: Expression;
}

export type Initialiser = Expression | InitialiserList;

export interface InitialiserList {
  kind: "list";
  at: Token;
  items: InitialiserItem[];
}

export interface InitialiserItem {
  designators: Designator[];
  value: Initialiser;
}

/** `.name`, `[first]` or `[first ... last]`. */
export type Designator =
  { kind: "member"; at: Token } | { kind: "index"; at: Token; first: Expression; last: Expression | undefined };

/** `name` is without the optional double underscores around it. */
export interface Attribute {
  name: string;
  at: Token;
  args: Expression[];
}

/** A storage class, qualifier or type keyword, under its standard spelling. */
export interface Keyword {
  name: string;
  at: Token;
}

export interface Specifiers {
  at: Token;
  keywords: Keyword[];
  /** The type specifiers that are more than a keyword. A valid declaration has at most one. */
  types: TypeSpecifier[];
  alignments: (TypeName | Expression)[];
  attributes: Attribute[];
}

export type TypeSpecifier =
  | { kind: "typedefName"; at: Token }
  | { kind: "typeof"; at: Token; operand: TypeName | Expression }
  | { kind: "atomic"; at: Token; operand: TypeName }
  | RecordSpecifier
  | EnumSpecifier;

export interface RecordSpecifier {
  kind: "struct" | "union";
  at: Token;
  tag: Token | undefined;
  members: (Declaration | StaticAssertion)[] | undefined;
  attributes: Attribute[];
  /** The limit on alignment set by `#pragma pack`, or 0. */
  pack: number;
}

export interface EnumSpecifier {
  kind: "enum";
  at: Token;
  tag: Token | undefined;
  enumerators: Enumerator[] | undefined;
  attributes: Attribute[];
}

export interface Enumerator {
  name: Token;
  value: Expression | undefined;
}

export interface Declarator {
  at: Token;
  name: Token | undefined;
  /** In the order in which they apply to the base type: `*a[3]` is a pointer, then an array. */
  derivations: Derivation[];
  attributes: Attribute[];
}

export type Derivation =
  | { kind: "pointer"; at: Token; qualifiers: Keyword[] }
  | { kind: "array"; at: Token; qualifiers: Keyword[]; length: Expression | undefined }
  | FunctionDerivation;

export interface FunctionDerivation {
  kind: "function";
  at: Token;
  /** Empty unless this is a prototype. `(void)` has one. */
  parameters: TypeName[];
  variadic: boolean;
  /** The names of an old-style definition. */
  names: Token[];
}

/** A type name, or a parameter, whose declarator may have a name. */
export interface TypeName {
  kind: "typeName";
  specifiers: Specifiers;
  declarator: Declarator;
}

export interface InitDeclarator {
  declarator: Declarator;
  assemblerName?: Token[];
  initialiser?: Initialiser;
  bitWidth?: Expression;
}

export interface Declaration {
  kind: "declaration";
  specifiers: Specifiers;
  declarators: InitDeclarator[];
}

export interface StaticAssertion {
  kind: "staticAssertion";
  at: Token;
  condition: Expression;
  message: Token[] | undefined;
}

export interface FunctionDefinition {
  kind: "function";
  specifiers: Specifiers;
  declarator: Declarator;
  /** The declarations between the parameter list and the body of an old-style definition. */
  parameterDeclarations: Declaration[];
  body: Block;
}

export interface Block {
  kind: "block";
  at: Token;
  items: BlockItem[];
  end: Token;
}

export type Label =
  | { kind: "name"; at: Token }
  | { kind: "case"; at: Token; first: Expression; last: Expression | undefined }
  | { kind: "default"; at: Token };

/** An `else if` chain is kept flat, so that its length does not count as nesting. */
export interface IfArm {
  condition: Expression;
  body: Statement;
}

export interface AsmOperand {
  name: Token | undefined;
  constraint: Token[];
  value: Expression;
}

export interface Asm {
  kind: "asm";
  at: Token;
  qualifiers: Keyword[];
  template: Token[];
  /** Whether there is a colon, which makes `%` special in the template. */
  extended: boolean;
  outputs: AsmOperand[];
  inputs: AsmOperand[];
  clobbers: Token[][];
}

export interface For {
  kind: "for";
  at: Token;
  start: Declaration | Expression | undefined;
  condition: Expression | undefined;
  step: Expression | undefined;
  body: Statement;
}

export type Statement =
  | Block
  | Asm
  | For
  | { kind: "empty"; at: Token }
  | { kind: "expression"; at: Token; value: Expression }
  | { kind: "labelled"; at: Token; labels: Label[]; body: Statement }
  | { kind: "if"; at: Token; arms: IfArm[]; otherwise: Statement | undefined }
  | { kind: "switch"; at: Token; value: Expression; body: Statement }
  | { kind: "while" | "do"; at: Token; condition: Expression; body: Statement }
  | { kind: "goto"; at: Token; label: Token }
  | { kind: "computedGoto"; at: Token; target: Expression }
  | { kind: "break" | "continue"; at: Token }
  | { kind: "return"; at: Token; value: Expression | undefined };

export type BlockItem = Statement | Declaration | StaticAssertion | { kind: "localLabels"; names: Token[] };

export type ExternalDeclaration = Declaration | FunctionDefinition | StaticAssertion | Asm;
