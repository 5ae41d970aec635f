// The WebAssembly binary format, for modules of i32 functions that import everything else from `env`.

import type { Code, Label, Node, Signature } from "./code.js";

export interface Definition extends Signature {
  /** Including the parameters. */
  readonly locals: number;
  /** Ends by returning, or with the result on the stack. */
  readonly body: Code;
}

export interface ModuleDescription {
  readonly imports: readonly Signature[];
  /** Whether `env.table` is imported beside `env.memory`. */
  readonly table?: boolean;
  /** All are exported. */
  readonly functions: readonly Definition[];
  /** Copied into memory when the module is instantiated. */
  readonly data?: { readonly address: number; readonly bytes: Uint8Array };
}

const I32 = 0x7f;
const I32_CONST = 0x41;
const NO_RESULT = 0x40;
const END = 0x0b;
const MAX_PARAMETERS = 6;
const Section = { CUSTOM: 0, TYPE: 1, IMPORT: 2, FUNCTION: 3, EXPORT: 7, CODE: 10, DATA: 11 } as const;
const External = { FUNCTION: 0, TABLE: 1, MEMORY: 2 } as const;

class Writer {
  private buffer = new Uint8Array(4096);
  length = 0;

  get bytes(): Uint8Array<ArrayBuffer> {
    return this.buffer.subarray(0, this.length);
  }

  byte(value: number): void {
    if (this.length === this.buffer.length) this.reserve(1);
    this.buffer[this.length++] = value;
  }

  raw(values: ArrayLike<number>): void {
    for (let i = 0; i < values.length; i++) this.byte(values[i]);
  }

  unsigned(value: number): void {
    let rest = value >>> 0;
    for (; rest >= 0x80; rest >>>= 7) this.byte((rest & 0x7f) | 0x80);
    this.byte(rest);
  }

  signed(value: number): void {
    let rest = value | 0;
    for (; rest >= 0x40 || rest < -0x40; rest >>= 7) this.byte((rest & 0x7f) | 0x80);
    this.byte(rest & 0x7f);
  }

  name(text: string): void {
    this.unsigned(text.length);
    for (let i = 0; i < text.length; i++) this.byte(text.charCodeAt(i));
  }

  vector<T>(items: readonly T[], write: (item: T, index: number) => void): void {
    this.unsigned(items.length);
    items.forEach(write);
  }

  /** Appends another writer's bytes after their length. */
  sized(other: Writer): void {
    this.unsigned(other.length);
    if (this.length + other.length > this.buffer.length) this.reserve(other.length);
    this.buffer.set(other.bytes, this.length);
    this.length += other.length;
  }

  /** The length comes before the content, so it is padded to a fixed size and filled in afterwards. */
  section(id: number, write: (content: Writer) => void): void {
    this.raw([id, 0x80, 0x80, 0x80, 0x80, 0]);
    const start = this.length;
    write(this);
    for (let at = start - 5, rest = this.length - start; rest > 0; rest >>>= 7) this.buffer[at++] |= rest & 0x7f;
  }

  private reserve(extra: number): void {
    const larger = new Uint8Array(2 * (this.length + extra));
    larger.set(this.bytes);
    this.buffer = larger;
  }
}

class BodyWriter extends Writer {
  readonly hints: { offset: number; taken: boolean }[] = [];
  /** The depth of each open block and loop. */
  private readonly depths = new Map<Label, number>();
  private depth = 0;

  constructor(
    definition: Definition,
    private readonly functions: readonly Signature[],
  ) {
    super();
    this.byte(1);
    this.unsigned(definition.locals - definition.parameters);
    this.byte(I32);
    this.code(definition.body);
    this.byte(END);
  }

  private code(code: Code): void {
    if (typeof code === "number") {
      this.byte(I32_CONST);
      this.signed(code);
    } else if (typeof code === "function") this.code(code());
    else if (isSequence(code)) for (let i = 0; i < code.length; i++) this.code(code[i]);
    else this.node(code);
  }

  private node(node: Node): void {
    if (node.kind !== "local" && node.kind !== "scope") this.code(node.operands);
    switch (node.kind) {
      case "local":
        this.byte(0x20);
        this.unsigned(node.index);
        break;
      case "plain":
        this.raw(node.bytes);
        break;
      case "indexed":
        this.raw(node.bytes);
        this.unsigned(node.index);
        break;
      case "call":
        this.byte(0x10);
        this.unsigned(this.functions.findIndex(({ name }) => name === node.callee.name));
        break;
      case "scope":
        this.depths.set(node.label, this.depth + 1);
        this.scope(node.opcode, node.body);
        this.depths.delete(node.label);
        break;
      case "if":
        if (node.rare) this.hints.push({ offset: this.length, taken: false });
        this.scope(0x04, node.body);
        break;
      case "branch":
        this.byte(node.opcode);
        if (node.opcode === 0x0e) this.unsigned(node.labels.length - 1);
        for (const label of node.labels) this.label(label);
        break;
      case "hinted":
        this.hints.push({ offset: this.length, taken: node.taken });
        this.byte(0x0d);
        this.label(node.label);
        break;
    }
  }

  private scope(opcode: number, body: Code): void {
    this.byte(opcode);
    this.byte(NO_RESULT);
    this.depth++;
    this.code(body);
    this.depth--;
    this.byte(END);
  }

  private label(label: Label): void {
    const depth = this.depths.get(label);
    if (depth === undefined) throw new Error("generated code branches to a block that does not enclose it");
    this.unsigned(this.depth - depth);
  }
}

function isSequence(code: Node | readonly Code[]): code is readonly Code[] {
  return Array.isArray(code);
}

export function encodeModule({ imports, table, functions, data }: ModuleDescription): Uint8Array<ArrayBuffer> {
  const bodies = functions.map((definition) => new BodyWriter(definition, [...imports, ...functions]));
  const module = new Writer();
  module.raw([0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0]);
  module.section(Section.TYPE, (out) => {
    out.unsigned(MAX_PARAMETERS + 1);
    for (let count = 0; count <= MAX_PARAMETERS; count++) out.raw([0x60, count, ...Array(count).fill(I32), 1, I32]);
  });
  module.section(Section.IMPORT, (out) => {
    const entries = imports.map(({ name, parameters }) => ({ name, type: [External.FUNCTION as number, parameters] }));
    entries.push({ name: "memory", type: [External.MEMORY, 0, 0] });
    if (table) entries.push({ name: "table", type: [External.TABLE, 0x70, 0, 0] });
    out.vector(entries, ({ name, type }) => {
      out.name("env");
      out.name(name);
      out.raw(type);
    });
  });
  module.section(Section.FUNCTION, (out) => out.vector(functions, ({ parameters }) => out.byte(parameters)));
  module.section(Section.EXPORT, (out) =>
    out.vector(functions, ({ name }, i) => {
      out.name(name);
      out.byte(External.FUNCTION);
      out.unsigned(imports.length + i);
    }),
  );
  // A host that does not know branch hints skips this section.
  module.section(Section.CUSTOM, (out) => {
    out.name("metadata.code.branch_hint");
    out.vector(bodies, (body, i) => {
      out.unsigned(imports.length + i);
      out.vector(body.hints, ({ offset, taken }) => {
        out.unsigned(offset);
        out.byte(1);
        out.byte(taken ? 1 : 0);
      });
    });
  });
  module.section(Section.CODE, (out) => out.vector(bodies, (body) => out.sized(body)));
  if (data) {
    module.section(Section.DATA, (out) => {
      // One segment, for memory 0, at a constant address.
      out.raw([1, 0, I32_CONST]);
      out.signed(data.address);
      out.byte(END);
      out.unsigned(data.bytes.length);
      out.raw(data.bytes);
    });
  }
  return module.bytes;
}
