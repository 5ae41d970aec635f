// Parses the part of GNU ld's script language that kernels use.

import { fail, type Location, type SourceFile } from "../../formats/source/index.js";
import { parseExpression } from "./parse-expression.js";
import { PATTERN, Scanner, SYMBOL } from "./scanner.js";
import type {
  Assertion,
  Assignment,
  Command,
  Expression,
  InputPattern,
  Script,
  SectionDefinition,
  SectionItem,
  SortKey,
} from "./syntax.js";

const ASSIGNMENT_START = /(?:[A-Za-z_.$][\w.$]*|"[^"]*")\s*(?:[-+*/&|]|<<|>>)?=(?!=)/y;
const ASSIGNMENT_OPERATOR = /(?:[-+*/&|]|<<|>>)?=/y;
const UNSUPPORTED =
  /(?:MEMORY|PHDRS|OVERLAY|INCLUDE|INPUT|GROUP|STARTUP|VERSION|INSERT|SUBALIGN|FILL|ONLY_IF_R[OW])\b/y;
const DATA_SIZES = { BYTE: 1, SHORT: 2, LONG: 4, QUAD: 8 };
const SORT_KEYS = {
  SORT: "name",
  SORT_BY_NAME: "name",
  SORT_BY_ALIGNMENT: "alignment",
  SORT_BY_INIT_PRIORITY: "priority",
  SORT_NONE: undefined,
} as const;

// script = (ENTRY(symbol) | OUTPUT(file) | OUTPUT_FORMAT(names) | OUTPUT_ARCH(name) | EXTERN(symbols)
//          | sections | statement)*
// sections = "SECTIONS" "{" (ENTRY(symbol) | statement | section)* "}"
export function parseScript(source: SourceFile): Script {
  const scanner = new Scanner(source);
  const commands: Command[] = [];
  const externs: string[] = [];
  let entry: string | undefined;
  let output: string | undefined;
  let binary = false;
  let inSections = false;
  while (inSections || !scanner.atEnd) {
    const at = scanner.location;
    if (scanner.accept(";")) continue;
    refuseUnsupported(scanner);
    const command = statement(scanner);
    if (command) commands.push(command);
    else if (scanner.acceptCall("ENTRY")) [entry] = names(scanner);
    else if (inSections && scanner.accept("}")) inSections = false;
    else if (inSections) commands.push(section(scanner));
    else if (scanner.acceptCall("OUTPUT_FORMAT")) binary = isBinaryFormat(names(scanner)[0], at);
    else if (scanner.acceptCall("OUTPUT_ARCH")) checkArchitecture(names(scanner)[0], at);
    else if (scanner.acceptCall("OUTPUT")) {
      const [name] = names(scanner);
      output ??= name;
    } else if (scanner.acceptCall("EXTERN")) for (const name of names(scanner)) externs.push(name);
    else if (scanner.acceptCall("SEARCH_DIR") || scanner.acceptCall("TARGET")) names(scanner);
    else if (scanner.take(/SECTIONS\b/y)) {
      scanner.expect("{");
      inSections = true;
    } else scanner.expected("a command such as ENTRY or SECTIONS");
  }
  return { entry, output, binary, externs, commands };
}

/** Whether a BFD format name means a flat image. The only other format is i386 ELF. */
export function isBinaryFormat(format: string, at: Location | string): boolean {
  if (format !== "binary" && format !== "default" && !format.startsWith("elf32-i386")) {
    fail(at, `the format '${format}' is not supported; use elf32-i386 or binary`);
  }
  return format === "binary";
}

function checkArchitecture(name: string, at: Location): void {
  if (!/^i[3-6]86(:i386|:intel)?$/.test(name)) fail(at, `the architecture '${name}' is not supported; use i386`);
}

function refuseUnsupported(scanner: Scanner): void {
  const at = scanner.location;
  if (scanner.sees("/*")) fail(at, "this comment never ends");
  const keyword = scanner.peek(UNSUPPORTED);
  if (keyword) fail(at, `${keyword} is not supported in linker scripts`);
}

// names = name (","? name)* ")"
function names(scanner: Scanner): string[] {
  const list: string[] = [];
  do {
    list.push(scanner.name(/[^\s(),;"\u2010-\u201f]+/y, list.length > 0 ? "')'" : "a name"));
    scanner.accept(",");
  } while (!scanner.accept(")"));
  return list;
}

function closed<T>(scanner: Scanner, contents: T): T {
  scanner.expect(")");
  return contents;
}

// statement = assignment ";" | (PROVIDE | PROVIDE_HIDDEN | HIDDEN)(assignment) | ASSERT(expression, message)
function statement(scanner: Scanner): Assignment | Assertion | undefined {
  const at = scanner.location;
  if (scanner.peek(ASSIGNMENT_START)) {
    const result = assignment(scanner, false);
    if (!scanner.accept(",")) scanner.expect(";");
    return result;
  }
  if (scanner.acceptCall("PROVIDE") || scanner.acceptCall("PROVIDE_HIDDEN")) {
    return closed(scanner, assignment(scanner, true));
  }
  if (scanner.acceptCall("HIDDEN")) return closed(scanner, assignment(scanner, false));
  if (!scanner.acceptCall("ASSERT")) return undefined;
  const condition = parseExpression(scanner);
  scanner.expect(",");
  return closed(scanner, { kind: "assertion", condition, message: scanner.name(SYMBOL, "a message"), at });
}

// assignment = symbol ("=" | "+=" | "-=" | ...) expression
function assignment(scanner: Scanner, provide: boolean): Assignment {
  const at = scanner.location;
  const target = scanner.name(SYMBOL, "a symbol");
  const operator = (scanner.take(ASSIGNMENT_OPERATOR) ?? scanner.expected("'='")).slice(0, -1);
  let value = parseExpression(scanner);
  if (operator) value = { kind: "operation", operator, operands: [{ kind: "symbol", name: target, at }, value], at };
  return { kind: "assignment", target, value, provide, at };
}

// section = name expression? "(NOLOAD)"? ":" (AT(expression) | ALIGN(expression))* "{" item* "}" ("=" expression)?
function section(scanner: Scanner): SectionDefinition {
  const at = scanner.location;
  const name = scanner.name(PATTERN, "a section name or '}'");
  const noLoadMark = /\(\s*NOLOAD\s*\)/y;
  const hasAddress = !scanner.sees(":") && !scanner.sees("{") && !scanner.peek(noLoadMark);
  const address = hasAddress ? parseExpression(scanner) : undefined;
  const noLoad = scanner.take(noLoadMark) !== undefined;
  scanner.expect(":");
  let loadAddress: Expression | undefined;
  let alignment: Expression | undefined;
  while (!scanner.accept("{")) {
    refuseUnsupported(scanner);
    if (scanner.acceptCall("AT")) loadAddress = closed(scanner, parseExpression(scanner));
    else if (scanner.acceptCall("ALIGN")) alignment = closed(scanner, parseExpression(scanner));
    else scanner.expected("'{'");
  }
  const items: SectionItem[] = [];
  while (!scanner.accept("}")) {
    // CONSTRUCTORS is for formats without sections. It selects nothing in ELF.
    if (!scanner.accept(";") && !scanner.take(/CONSTRUCTORS\b|SORT\(CONSTRUCTORS\)/y)) items.push(item(scanner));
  }
  const fill = scanner.accept("=") ? parseExpression(scanner) : undefined;
  scanner.accept(",");
  return { kind: "section", name, address, loadAddress, alignment, noLoad, fill, items, at };
}

// item = statement | (BYTE | SHORT | LONG | QUAD)(expression) | KEEP(pattern) | pattern
function item(scanner: Scanner): SectionItem {
  refuseUnsupported(scanner);
  const parsed = statement(scanner);
  if (parsed) return parsed;
  for (const [keyword, size] of Object.entries(DATA_SIZES)) {
    if (scanner.acceptCall(keyword)) return closed(scanner, { kind: "datum", size, value: parseExpression(scanner) });
  }
  return scanner.acceptCall("KEEP") ? closed(scanner, inputPattern(scanner, true)) : inputPattern(scanner, false);
}

// pattern = EXCLUDE_FILE(names)? file ("(" (EXCLUDE_FILE(names) | sorted)* ")")?
// sorted = SORT(sorted) | wildcard
function inputPattern(scanner: Scanner, keep: boolean): InputPattern {
  let excludedFiles = scanner.acceptCall("EXCLUDE_FILE") ? names(scanner) : [];
  const file = scanner.name(PATTERN, "an input section such as *(.text), or '}'");
  if (!scanner.accept("(")) return { kind: "input", file, sections: ["*"], excludedFiles, keep };
  const sections: string[] = [];
  let sort: SortKey | undefined;
  let open = 1;
  while (open > 0) {
    const sorter = Object.entries(SORT_KEYS).find(([keyword]) => scanner.acceptCall(keyword));
    if (sorter) {
      sort ??= sorter[1];
      open++;
    } else if (scanner.acceptCall("EXCLUDE_FILE")) excludedFiles = [...excludedFiles, ...names(scanner)];
    else if (scanner.accept(")")) open--;
    else if (!scanner.accept(",")) sections.push(scanner.name(PATTERN, "a section name or ')'"));
  }
  return { kind: "input", file, sections, excludedFiles, sort, keep };
}
