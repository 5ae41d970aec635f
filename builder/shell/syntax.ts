// A shell command, parsed. The forms are those of POSIX's Shell Command Language.

export type Word = readonly Part[];

export type Part = { readonly quoted: boolean } & (
  | { readonly kind: "text"; readonly text: string }
  /** `$name`, or `${name OPERATOR word}`. The operator `length` stands for `${#name}`. */
  | { readonly kind: "parameter"; readonly name: string; readonly operator?: string; readonly word?: Word }
  | { readonly kind: "output"; readonly command: Node }
  | { readonly kind: "arithmetic"; readonly word: Word }
);

export interface Redirection {
  readonly descriptor: number;
  readonly operator: string;
  /** For a here-document, its text. */
  readonly target: Word;
}

export interface SimpleCommand {
  readonly kind: "simple";
  readonly assignments: readonly (readonly [name: string, value: Word])[];
  readonly words: readonly Word[];
}

export type Node =
  | SimpleCommand
  | { readonly kind: "redirected"; readonly body: Node; readonly redirections: readonly Redirection[] }
  | { readonly kind: "pipeline"; readonly stages: readonly Node[] }
  | { readonly kind: "list"; readonly items: readonly Node[] }
  | { readonly kind: "&&" | "||"; readonly left: Node; readonly right: Node }
  | { readonly kind: "not" | "subshell"; readonly body: Node }
  | { readonly kind: "if"; readonly condition: Node; readonly body: Node; readonly otherwise?: Node }
  | { readonly kind: "while" | "until"; readonly condition: Node; readonly body: Node }
  | { readonly kind: "for"; readonly name: string; readonly words?: readonly Word[]; readonly body: Node }
  | { readonly kind: "case"; readonly word: Word; readonly arms: readonly Arm[] }
  | { readonly kind: "function"; readonly name: string; readonly body: Node };

export interface Arm {
  readonly patterns: readonly Word[];
  readonly body: Node;
}
