// Reads the variables that a stopped kernel function can see, and writes their values as C would.

import { type DebugType, enumeratorName, plainType, readValueAt, sizeOfType } from "../../formats/dwarf/index.js";
import { hex, type Memory } from "../system/memory.js";
import { nameAddress } from "../system/names.js";
import { member, membersOf, part, pointeeOf, read, type Value } from "../system/records.js";
import type { Context, LiveFrame } from "../system/unwind.js";
import { ESP } from "../system/x86.js";
import type { Operands } from "./condition.js";

interface Scalar {
  readonly name: string;
  readonly type: DebugType;
  /** Unsigned. */
  readonly value: number;
}

const MOST_LISTED = 12;
/** Larger unsigned numbers are mostly addresses or sets of bits. */
const LARGEST_DECIMAL = 4095;

export class Variables {
  readonly memory: Memory;
  /** Those that the debug information can find at this instruction. The innermost of a name comes first. */
  private readonly locals: readonly Scalar[];

  /** `frames` start with the function's own. */
  constructor(
    private readonly context: Context,
    private readonly frames: readonly LiveFrame[],
  ) {
    this.memory = context.memory;
    const [{ parameters, locals, state, frame }] = frames;
    const started = locals.filter(({ declared }) => (declared?.line ?? 0) <= (frame.line ?? Infinity));
    this.locals = [...started, ...parameters].flatMap(({ name, type, locate }) => {
      const where = isScalar(type) ? locate(state) : undefined;
      const value = where && readValueAt(where, sizeOfType(type) ?? 4, state.readWord);
      return value === undefined ? [] : [{ name, type, value: Number(value) }];
    });
  }

  get function(): string | undefined {
    return this.frames[0].frame.function;
  }

  /** The value of the first that can be read of some expressions such as `n`, `ip->ref` and `log.lh.n`. */
  get(...expressions: string[]): number | undefined {
    for (const expression of expressions) {
      const local = this.locals.find(({ name }) => name === expression);
      const value = local ? local.value : read(this.memory, this.object(expression));
      if (value !== undefined) return value;
    }
    return undefined;
  }

  /** A global, or a member of one or of what a local points to. */
  object(expression: string): Value | undefined {
    const [first, ...members] = expression.split(/->|\./);
    const local = this.locals.find(({ name }) => name === first);
    const start = local ? targetOf(local) : this.context.image?.debug.global(first);
    return members.reduce<Value | undefined>((record, name) => member(record, name), start);
  }

  /** The first argument. Where optimisation has lost the parameter, the caller's stack still has it. */
  firstArgument(): number | undefined {
    const name = this.frames[0].parameters[0]?.name;
    return this.locals.find((local) => local.name === name)?.value ?? this.pushed(0);
  }

  /** What the caller pushed for a parameter, unless the function has stored over it. All must be one word wide. */
  passed(name: string): number | undefined {
    const index = this.frames[0].parameters.findIndex((one) => one.name === name);
    return index < 0 ? undefined : this.pushed(index);
  }

  private pushed(index: number): number | undefined {
    const [{ frame }, caller] = this.frames;
    const esp = frame.inlined ? undefined : caller?.state.registers[ESP];
    const symbol = this.context.image?.file.symbols.find(({ name }) => name === frame.function);
    // gcc passes the arguments of a static function in registers.
    return esp !== undefined && symbol?.binding === "global" ? this.memory.word(esp + 4 * index) : undefined;
  }

  /** `n = 3` for the globals and members that some instructions may have read, then for each local. */
  list(operands?: Operands): string[] {
    const globals = [...(operands?.addresses ?? [])].flatMap(
      (address) => nameAddress(this.context, address, "byte", () => [])?.value ?? [],
    );
    const members = this.locals.flatMap((local) => {
      const record = targetOf(local);
      const used = membersOf(record?.type ?? local.type).filter(
        ({ offset, bits }) => !bits && operands?.offsets.has(offset),
      );
      return record ? used.map((one) => part(record, one)) : [];
    });
    const stored = [...globals, ...members].flatMap((object) => {
      const value = isScalar(object.type) ? read(this.memory, object) : undefined;
      return value === undefined ? [] : [{ ...object, value }];
    });
    const all = [...stored, ...this.locals];
    return all
      .filter((one, index) => all.findIndex(({ name }) => name === one.name) === index)
      .slice(0, MOST_LISTED)
      .map((one) => `${one.name} = ${this.format(one)}`);
  }

  private format({ type, value }: Scalar): string {
    const plain = plainType(type);
    if (plain.kind === "enum") return enumeratorName(plain, value) ?? `${value}`;
    if (plain.kind === "pointer") return value === 0 ? "0" : hex(value);
    const spare = 32 - 8 * (sizeOfType(type) ?? 4);
    if (plain.kind === "base" && plain.encoding.startsWith("signed")) return `${(value << spare) >> spare}`;
    return value > LARGEST_DECIMAL ? hex(value) : `${value}`;
  }
}

function isScalar(type: DebugType): boolean {
  const plain = plainType(type);
  const isInteger = plain.kind === "enum" || (plain.kind === "base" && plain.encoding !== "float");
  return plain.kind === "pointer" || (isInteger && plain.size <= 4);
}

function targetOf({ name, type, value }: Scalar): Value | undefined {
  const pointee = pointeeOf(type);
  return pointee && value !== 0 ? { name: `*${name}`, type: pointee, address: value } : undefined;
}
