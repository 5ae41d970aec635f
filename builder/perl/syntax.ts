// The Perl that generator scripts are written in: scalars, arrays, loops, subroutines, and simple file operations.

export type Expression =
  | { readonly kind: "constant"; readonly value: string | number }
  /** `name` has its sigil. */
  | { readonly kind: "variable"; readonly name: string; readonly declared?: boolean }
  | { readonly kind: "element"; readonly name: string; readonly index: Expression }
  | { readonly kind: "list"; readonly items: readonly Expression[] }
  | { readonly kind: "binary"; readonly operator: string; readonly left: Expression; readonly right: Expression }
  | { readonly kind: "choice"; readonly test: Expression; readonly yes: Expression; readonly no: Expression }
  /** With `old`, the value is the one from before, as for `$i++`. */
  | { readonly kind: "assign"; readonly target: Expression; readonly value: Expression; readonly old?: boolean }
  | { readonly kind: "call"; readonly name: string; readonly args: readonly Expression[] };

export type Statement =
  | { readonly kind: "expression"; readonly expression: Expression }
  | { readonly kind: "block"; readonly body: readonly Statement[] }
  | { readonly kind: "if"; readonly test: Expression; readonly yes: Statement; readonly no?: Statement }
  | { readonly kind: "while"; readonly test: Expression; readonly body: Statement; readonly step?: Expression }
  | { readonly kind: "foreach"; readonly name: string; readonly list: Expression; readonly body: Statement }
  | { readonly kind: "sub"; readonly name: string; readonly body: Statement };
