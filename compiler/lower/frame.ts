// The state of lowering one function: its builder, and what the typed tree's variables and labels have become.

import type { Reporter } from "../../formats/source/index.js";
import type { Binding, Expression, Global, Label, Local } from "../check/tree.js";
import { alignOf, isScalar, isVariableLength, sizeOf, type Type } from "../check/types.js";
import type { Block, FunctionBuilder, Size, Slot, Value, VariableInfo } from "../ir/index.js";
import type { DebugTypes } from "./debug-types.js";

export class Frame {
  readonly slots = new Map<Local, Slot>();
  readonly bindings = new Map<Binding, Value>();
  private readonly blocks = new Map<Label, Block>();
  private refusedFloat = false;

  constructor(
    readonly builder: FunctionBuilder,
    private readonly debugTypes: DebugTypes | undefined,
    readonly reporter: Reporter,
  ) {}

  /** Made at the first mention, which for a named variable is its declaration. A variable-length array's holds its address. */
  slotOf(local: Local): Slot {
    let slot = this.slots.get(local);
    if (!slot) {
      const { type } = local;
      slot = isVariableLength(type)
        ? this.builder.slot(4, 4)
        : this.builder.slot(sizeOf(type), storageAlignment(type, local.align));
      this.slots.set(local, slot);
    }
    return slot;
  }

  /** The address of fresh memory for a value of this type. */
  temporary(type: Type): Value {
    return this.builder.address(this.builder.slot(sizeOf(type), alignOf(type)));
  }

  blockOf(label: Label): Block {
    const block = this.blocks.get(label) ?? this.builder.newBlock();
    this.blocks.set(label, block);
    return block;
  }

  debugInfo({ name, type, at }: Local | Global): VariableInfo | undefined {
    return this.debugTypes && { name, type: this.debugTypes.convert(type), at };
  }

  /** Reports the first floating value of a function, and gives a stand-in so that lowering can finish. */
  refuseFloat({ at }: Expression): Value {
    if (!this.refusedFloat) {
      this.reporter.error(at, "floating point is not supported: xv6 does not save the FPU's registers; use integers");
    }
    this.refusedFloat = true;
    return this.builder.constant(0);
  }
}

/** Arrays and structs start on a word, as with gcc: programs cast byte buffers to wider types. */
export function storageAlignment(type: Type, asked: number): number {
  return Math.max(alignOf(type), asked, isScalar(type) || sizeOf(type) < 4 ? 1 : 4);
}

/** How many bytes a value of this type takes as it is computed. A struct travels as its address. */
export function valueSize(type: Type): Size {
  return type.kind === "integer" ? type.size : 4;
}
