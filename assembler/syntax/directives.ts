// The directives that become statements. Those that steer the reading itself (.if, .macro, .include) are in reader.ts.

import { fail, type Location } from "../../formats/source/index.js";
import type { Directive, Expression, SectionDirective } from "../statement.js";
import type { Arguments } from "./arguments.js";
import { type Line, restOf, skipQuoted } from "./lines.js";
import { stringText } from "./tokens.js";

/** What a directive may ask of the reader. */
export interface DirectiveContext {
  /** Parses a list with commas. */
  arguments(line: Line): Arguments;
  /** Parses a list with spaces. */
  words(line: Line): Arguments;
  isDefined(name: string): boolean;
  readFile(name: string, at: Location): Uint8Array;
}

/** `rest` is the text after the directive's name. */
type Handler = (rest: Line, context: DirectiveContext) => Directive | Directive[];

/** A handler for a list of at most `count` arguments. */
function taking(
  count: number,
  handle: (args: Arguments, context: DirectiveContext) => Directive | Directive[],
): Handler {
  return (rest, context) => handle(context.arguments(rest).atMost(count), context);
}

/** A handler that makes one statement for each of any number of arguments. */
function forEach(handle: (args: Arguments, i: number) => Directive): Handler {
  return taking(Infinity, (args) => args.each((i) => handle(args, i)));
}

const values = (args: Arguments): Expression[] => args.each((i) => args.expression(i));
const data = (size: 1 | 2 | 4 | 8): Handler =>
  taking(Infinity, (args) => ({ kind: "data", size, values: values(args) }));
const leb128 = (signed: boolean): Handler =>
  taking(Infinity, (args) => ({ kind: "leb128", signed, values: values(args) }));
const binding = (binding: "global" | "local" | "weak"): Handler =>
  forEach((args, i) => ({ kind: "binding", name: args.name(i), binding }));
const visibility = (visibility: "hidden" | "internal" | "protected"): Handler =>
  forEach((args, i) => ({ kind: "visibility", name: args.name(i), visibility }));
const shortSection = (name: string): Handler =>
  taking(1, (args) => ({ kind: "section", name, subsection: args.optionalNumber(0) }));
const common = (local: boolean): Handler =>
  taking(3, (args) => ({
    kind: "common",
    name: args.name(0),
    size: args.number(1),
    alignment: args.optionalNumber(2),
    local,
  }));
const align = (toBytes: (argument: number) => number): Handler =>
  taking(3, (args) => ({
    kind: "align",
    bytes: toBytes(args.number(0)),
    fill: args.optionalNumber(1),
    limit: args.optionalNumber(2),
  }));

export function assignment(name: string, value: Expression): Directive {
  return name === "." ? { kind: "org", offset: value, fill: 0 } : { kind: "set", name, value };
}

function terminated(args: Arguments, i: number): Directive {
  const text = args.bytes(i);
  const bytes = new Uint8Array(text.length + 1);
  bytes.set(text);
  return { kind: "bytes", bytes };
}

// .section name [, "flags" [, @type [, entry size if M] [, group if G [, comdat]]]]
// .pushsection may also have a subsection number after the name.
function section(rest: Line, context: DirectiveContext, push: boolean): SectionDirective {
  const quoted = rest.text[0] === '"';
  const end = quoted ? skipQuoted(rest.text, 0) : `${rest.text},`.search(/[\s,]/);
  const name = quoted ? stringText(rest.text.slice(1, end - 1)) : rest.text.slice(0, end);
  if (name === "") fail(rest.at, "expected the name of a section");
  const after = restOf(rest, end);
  if (after.text !== "" && after.text[0] !== ",") fail(after.at, "expected ',' after the name of the section");
  const args = context.arguments(restOf(after, 1));
  let next = 0;
  const subsection = push && args.length > 0 && !args.isString(0) ? args.number(next++) : undefined;
  const flags = next < args.length ? args.text(next++) : undefined;
  const type = next < args.length ? args.name(next++) : undefined;
  const entrySize = flags?.includes("M") ? args.number(next++) : undefined;
  const group = flags?.includes("G") ? args.name(next++) : undefined;
  args.atMost(group === undefined ? next : next + 1);
  return { kind: "section", name, flags, type, entrySize, group, subsection, push };
}

const SYMBOL_TYPES = new Map<string, "function" | "object" | "notype">([
  ["function", "function"],
  ["STT_FUNC", "function"],
  ["object", "object"],
  ["STT_OBJECT", "object"],
  ["notype", "notype"],
  ["STT_NOTYPE", "notype"],
]);

function type(args: Arguments): Directive {
  const type = SYMBOL_TYPES.get(args.name(1)) ?? fail(args.at(1), "expected @function, @object or @notype");
  return { kind: "type", name: args.name(0), type };
}

// .fill count [, size [, value]]
function fill(args: Arguments): Directive {
  const size = args.optionalNumber(1) ?? 1;
  if (size < 0 || size > 8) fail(args.at(1), "the size of an item must be between 0 and 8");
  return { kind: "fill", count: args.expression(0), size, value: args.optionalNumber(2) ?? 0 };
}

// .incbin "file" [, skip [, count]]
function incbin(args: Arguments, context: DirectiveContext): Directive {
  const bytes = context.readFile(args.text(0), args.at(0));
  const start = args.optionalNumber(1) ?? 0;
  const end = start + (args.optionalNumber(2) ?? bytes.length - start);
  if (start < 0 || end < start || end > bytes.length) fail(args.at(1), `the file has only ${bytes.length} bytes`);
  return { kind: "bytes", bytes: bytes.subarray(start, end) };
}

// .file "name" | .file number ["directory"] "name" [md5 number]
function file(rest: Line, context: DirectiveContext): Directive {
  const words = context.words({ text: rest.text.replace(/\smd5\s+\w+$/, ""), at: rest.at });
  if (words.isString(0)) return { kind: "file", name: words.atMost(1).text(0) };
  const name = words.atMost(3).text(words.length === 3 ? 2 : 1);
  return {
    kind: "file",
    number: words.number(0),
    name: words.length === 3 && name[0] !== "/" ? `${words.text(1)}/${name}` : name,
  };
}

// .loc file line [column] [option [value]]...
function loc(rest: Line, context: DirectiveContext): Directive {
  const words = context.words(rest);
  let next = 2;
  const column = next < words.length && typeof words.expression(next) === "number" ? words.number(next++) : 0;
  let prologueEnd: boolean | undefined;
  let isStatement: boolean | undefined;
  let view: string | undefined;
  while (next < words.length) {
    const option = words.name(next++);
    if (option === "prologue_end") prologueEnd = true;
    else if (option === "is_stmt") isStatement = words.number(next++) !== 0;
    else if (option === "isa" || option === "discriminator") words.number(next++);
    else if (option === "view") {
      const value = words.expression(next++);
      view = typeof value === "object" ? "-0" : String(value);
    } else if (option !== "basic_block" && option !== "epilogue_begin")
      fail(words.at(next - 1), `unknown .loc option '${option}'`);
  }
  return { kind: "loc", file: words.number(0), line: words.number(1), column, prologueEnd, isStatement, view };
}

/** Keyed by each directive's names, without their dots. */
function handlers(): Record<string, Handler> {
  return {
    byte: data(1),
    "short word value hword 2byte": data(2),
    "long int 4byte": data(4),
    "quad 8byte": data(8),
    uleb128: leb128(false),
    sleb128: leb128(true),
    ascii: forEach((args, i) => ({ kind: "bytes", bytes: args.bytes(i) })),
    "asciz string": forEach(terminated),
    "zero space skip": taking(2, (args) => ({
      kind: "fill",
      count: args.expression(0),
      size: 1,
      value: args.optionalNumber(1) ?? 0,
    })),
    fill: taking(3, fill),
    incbin: taking(3, incbin),
    "align balign": align((bytes) => bytes),
    p2align: align((power) => (power < 0 ? power : 2 ** power)),
    org: taking(2, (args) => ({ kind: "org", offset: args.expression(0), fill: args.optionalNumber(1) ?? 0 })),

    text: shortSection(".text"),
    data: shortSection(".data"),
    bss: shortSection(".bss"),
    section: (rest, context) => section(rest, context, false),
    pushsection: (rest, context) => section(rest, context, true),
    popsection: taking(0, () => ({ kind: "popSection" })),
    previous: taking(0, () => ({ kind: "previousSection" })),
    subsection: taking(1, (args) => ({ kind: "subsection", number: args.number(0) })),

    "globl global": binding("global"),
    local: binding("local"),
    weak: binding("weak"),
    hidden: visibility("hidden"),
    internal: visibility("internal"),
    protected: visibility("protected"),
    type: taking(2, type),
    size: taking(2, (args) => ({ kind: "size", name: args.name(0), size: args.expression(1) })),
    comm: common(false),
    lcomm: common(true),
    "set equ": taking(2, (args) => assignment(args.name(0), args.expression(1))),
    equiv: taking(2, (args, context) => {
      if (context.isDefined(args.name(0))) fail(args.at(0), `symbol '${args.name(0)}' is already defined`);
      return assignment(args.name(0), args.expression(1));
    }),

    code16: taking(0, () => ({ kind: "code", bits: 16 })),
    code16gcc: taking(0, () => ({ kind: "code", bits: 16, gcc: true })),
    code32: taking(0, () => ({ kind: "code", bits: 32 })),
    file,
    loc,
  };
}

let table: Map<string, Handler> | undefined;

/** Directives that change nothing in the object. Unwinding and stabs information is dropped. */
const IGNORED =
  /^\.(cfi_\w+|stab[snd]|ident|extern|arch|att_syntax|addrsig(_sym)?|line|(no)?list|title|sbttl|psize|eject|(end)?func)$/;

const REFUSED = new Map([
  [".code64", "this machine has 32 bits"],
  [".intel_syntax", "write AT&T syntax"],
  ...[".float", ".single", ".double"].map((name) => [name, "this machine has no floating point"] as const),
]);

/** `line` is the whole statement; `word` is its first word, in lower case. */
export function parseDirective(word: string, line: Line, context: DirectiveContext): Directive[] {
  table ??= new Map(
    Object.entries(handlers()).flatMap(([names, handler]) =>
      names.split(" ").map((name) => [`.${name}`, handler] as const),
    ),
  );
  const handler = table.get(word);
  if (handler !== undefined) return [handler(restOf(line, word.length), context)].flat();
  if (IGNORED.test(word)) return [{ kind: "ignored", text: line.text }];
  return fail(
    line.at,
    REFUSED.has(word) ? `${word} is not supported: ${REFUSED.get(word)}` : `unknown directive '${word}'`,
  );
}
