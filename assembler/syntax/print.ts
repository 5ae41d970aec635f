// Statements as AT&T text that both this assembler and GNU as accept.

import type { Expression, Memory, Operand, SectionDirective, Statement } from "../statement.js";

export function printAssembly(statements: readonly Statement[]): string {
  return statements
    .map((statement) => `${statement.kind === "label" ? "" : "\t"}${printStatement(statement)}\n`)
    .join("");
}

const DATA_DIRECTIVES = { 1: ".byte", 2: ".short", 4: ".long", 8: ".quad" };

function printStatement(statement: Statement): string {
  switch (statement.kind) {
    case "instruction":
      return line([...statement.prefixes, statement.mnemonic].join(" "), ...statement.operands.map(printOperand));
    case "label":
      return `${printSymbol(statement.name)}:`;
    case "section":
      return printSection(statement);
    case "popSection":
      return ".popsection";
    case "previousSection":
      return ".previous";
    case "subsection":
      return line(".subsection", statement.number);
    case "data":
      return `${DATA_DIRECTIVES[statement.size]}\t${statement.values.map(printExpression).join(", ")}`;
    case "leb128":
      return `${statement.signed ? ".sleb128" : ".uleb128"}\t${statement.values.map(printExpression).join(", ")}`;
    case "bytes": {
      const { bytes } = statement;
      return bytes.at(-1) === 0 ? line(".string", quote(bytes.subarray(0, -1))) : line(".ascii", quote(bytes));
    }
    case "fill":
      if (statement.size === 1 && statement.value === 0) return line(".zero", printExpression(statement.count));
      return line(".fill", printExpression(statement.count), statement.size, statement.value);
    case "align":
      return line(
        ".balign",
        statement.bytes,
        statement.fill ?? (statement.limit === undefined ? undefined : ""),
        statement.limit,
      );
    case "org":
      return line(".org", printExpression(statement.offset), statement.fill);
    case "set":
      return line(".set", printSymbol(statement.name), printExpression(statement.value));
    case "binding":
      return line(statement.binding === "global" ? ".globl" : `.${statement.binding}`, printSymbol(statement.name));
    case "visibility":
      return line(`.${statement.visibility}`, printSymbol(statement.name));
    case "type":
      return line(".type", printSymbol(statement.name), `@${statement.type}`);
    case "size":
      return line(".size", printSymbol(statement.name), printExpression(statement.size));
    case "common": {
      const name = printSymbol(statement.name);
      const size = printExpression(statement.size);
      if (statement.local && statement.alignment === undefined) return line(".lcomm", name, size);
      return `${statement.local ? `.local\t${name}\n\t` : ""}${line(".comm", name, size, statement.alignment)}`;
    }
    case "code":
      return `.code${statement.bits}${statement.gcc ? "gcc" : ""}`;
    case "file":
      return line(
        ".file",
        `${statement.number === undefined ? "" : `${statement.number} `}${quoteText(statement.name)}`,
      );
    case "loc": {
      const words: (string | number)[] = [statement.file, statement.line, statement.column];
      if (statement.prologueEnd) words.push("prologue_end");
      if (statement.isStatement !== undefined) words.push("is_stmt", Number(statement.isStatement));
      if (statement.view !== undefined) words.push("view", statement.view);
      return line(".loc", words.join(" "));
    }
    case "ignored":
      return statement.text;
  }
}

function line(word: string, ...operands: (string | number | undefined)[]): string {
  const given = operands.filter((operand) => operand !== undefined);
  return given.length === 0 ? word : `${word}\t${given.join(", ")}`;
}

function printSection({ name, flags, type, entrySize, group, subsection, push }: SectionDirective): string {
  const head = line(
    push ? ".pushsection" : ".section",
    /^[\w.$-]+$/.test(name) ? name : quoteText(name),
    flags === undefined && type === undefined ? undefined : quoteText(flags ?? ""),
    type && `@${type}`,
    entrySize,
    group && `${printSymbol(group)}, comdat`,
  );
  return subsection ? `${head}\n\t${line(".subsection", subsection)}` : head;
}

export function printOperand(operand: Operand): string {
  switch (operand.kind) {
    case "register":
      return `%${operand.name}`;
    case "immediate":
      return `$${printExpression(operand.value)}`;
    case "indirect":
      return `*${printOperand(operand.target)}`;
    case "memory":
      return printMemory(operand);
  }
}

function printMemory({ segment, displacement, base, index, scale }: Memory): string {
  const prefix = segment ? `%${segment.name}:` : "";
  if (!base && !index) return prefix + printExpression(displacement);
  const indexing = index ? `,%${index.name}${scale === 1 ? "" : `,${scale}`}` : "";
  return `${prefix}${displacement === 0 ? "" : printExpression(displacement)}(${base ? `%${base.name}` : ""}${indexing})`;
}

export function printExpression(expression: Expression): string {
  if (typeof expression === "string") return printSymbol(expression);
  if (typeof expression !== "object") return String(expression);
  if (expression.kind === "unary") return expression.operator + printTerm(expression.operand);
  const { operator, left, right } = expression;
  if (operator === "+" && typeof right === "number" && right < 0) return `${printTerm(left)}${right}`;
  return printTerm(left) + operator + printTerm(right);
}

function printTerm(expression: Expression): string {
  const text = printExpression(expression);
  return typeof expression === "object" || text[0] === "-" ? `(${text})` : text;
}

function printSymbol(name: string): string {
  return /^[\w.][\w.$@]*$/.test(name) ? name : quoteText(name);
}

function quoteText(text: string): string {
  return quote(new TextEncoder().encode(text));
}

const ESCAPES: Record<number, string> = { 9: "\\t", 10: "\\n", 34: '\\"', 92: "\\\\" };

function quote(bytes: Uint8Array): string {
  let text = "";
  for (const byte of bytes) {
    text +=
      ESCAPES[byte] ??
      (byte >= 32 && byte < 127 ? String.fromCharCode(byte) : `\\${byte.toString(8).padStart(3, "0")}`);
  }
  return `"${text}"`;
}
