// The token types of the grammar, and the spellings that belong to each.

import { createToken, type TokenType } from "chevrotain";

export type Vocabulary = ReturnType<typeof createVocabulary>;

export interface Spelling {
  readonly type: TokenType;
  /** The standard spelling: `volatile` for `__volatile__`. */
  readonly image: string;
}

const GNU_SPELLINGS: Record<string, string> = {
  asm: "__asm __asm__",
  const: "__const __const__",
  inline: "__inline __inline__",
  restrict: "__restrict __restrict__",
  signed: "__signed __signed__",
  typeof: "__typeof __typeof__",
  volatile: "__volatile __volatile__",
  __alignof__: "__alignof",
  __attribute__: "__attribute",
  _Complex: "__complex__",
  _Thread_local: "__thread",
};

export function createVocabulary() {
  const all: TokenType[] = [];
  const spellings = new Map<string, Spelling>();

  /** A type that is not told by spelling. `label` is what messages call it. */
  function abstract(label: string, categories: TokenType[] = []): TokenType {
    const type = createToken({ name: `T${all.length}`, label, categories });
    all.push(type);
    return type;
  }

  function spelled(words: string, ...categories: TokenType[]): TokenType {
    const images = words.split(" ");
    const type = abstract(`'${images[0]}'`, categories);
    for (const image of images) {
      for (const text of [image, ...(GNU_SPELLINGS[image]?.split(" ") ?? [])]) spellings.set(text, { type, image });
    }
    return type;
  }

  const Binary = abstract("an operator");
  const Prefix = abstract("an operator");
  const Assignment = abstract("'='");
  /** Any specifier that is a single keyword. */
  const Keyword = abstract("a type");
  spelled("& + -", Binary, Prefix);
  spelled("~ !", Prefix);
  spelled("/ % << >> < > <= >= == != ^ | ||", Binary);
  spelled("*= /= %= += -= <<= >>= &= ^= |=", Assignment);

  const types = {
    Binary,
    Prefix,
    Assignment,
    Keyword,
    Name: abstract("a name"),
    Number: abstract("a number"),
    Character: abstract("a character"),
    String: abstract("a string"),

    // The parser gives a token one of these four types when it has seen the token's context.
    TypedefName: abstract("a type"),
    LabelName: abstract("a label"),
    TypeParen: abstract("'('"),
    AtomicOf: abstract("'_Atomic'"),

    Storage: spelled("typedef extern static auto register _Thread_local inline _Noreturn", Keyword),
    Qualifier: spelled("const volatile restrict _Atomic", Keyword),
    BasicType: spelled(
      "void char short int long float double signed unsigned _Bool _Complex __builtin_va_list __auto_type",
      Keyword,
    ),
    StructOrUnion: spelled("struct union"),
    Enum: spelled("enum"),
    Typeof: spelled("typeof"),
    Alignas: spelled("_Alignas"),
    Attribute: spelled("__attribute__"),
    StaticAssert: spelled("_Static_assert"),
    SizeOrAlign: spelled("sizeof _Alignof __alignof__"),
    Generic: spelled("_Generic"),
    VaArg: spelled("__builtin_va_arg"),
    Offsetof: spelled("__builtin_offsetof"),
    TypesCompatible: spelled("__builtin_types_compatible_p"),
    Asm: spelled("asm"),
    LocalLabel: spelled("__label__"),
    If: spelled("if"),
    Else: spelled("else"),
    Switch: spelled("switch"),
    Case: spelled("case"),
    Default: spelled("default"),
    While: spelled("while"),
    Do: spelled("do"),
    For: spelled("for"),
    Goto: spelled("goto"),
    BreakOrContinue: spelled("break continue"),
    Return: spelled("return"),

    LParen: spelled("("),
    RParen: spelled(")"),
    LBracket: spelled("["),
    RBracket: spelled("]"),
    LBrace: spelled("{"),
    RBrace: spelled("}"),
    Dot: spelled("."),
    Arrow: spelled("->"),
    Ellipsis: spelled("..."),
    Comma: spelled(","),
    Colon: spelled(":"),
    Semicolon: spelled(";"),
    Question: spelled("?"),
    Increment: spelled("++ --"),
    Star: spelled("*", Binary, Prefix),
    AndAnd: spelled("&&", Binary),
    Equals: spelled("=", Assignment),
  };
  return { types, all, spellings };
}
