// What an instruction's meaning is written against. A region fills in operands that are known when it is translated,
// and the stepper ones that it decodes as it runs.
//
// Generated code never raises an exception. Anything out of the ordinary (a fault, a device, an access that crosses a
// page, a write to translated code) leaves it before the instruction, and the interpreter runs that. So a translation
// must get all its operands and make all its checks before it changes anything.

import type { Operand } from "../../../formats/i386/index.js";
import { Attribute } from "../../cpu/index.js";
import { Segment, SegmentField, segmentWord } from "../../memory/index.js";
import { stateWord } from "../abi.js";
import type { Flags } from "../flags.js";
import {
  add,
  and,
  type Code,
  gtU,
  type Local,
  load,
  ltU,
  ne,
  or,
  rarely,
  set,
  shl,
  store,
  sub,
  when,
} from "../wasm/code.js";

/** An operand that can now be read and written with no further check. Values are extended with zeros. */
export interface Place {
  /** Reads the operand at the point where it is placed. */
  readonly value: Code;
  /** Bits beyond the operand's size are ignored. */
  put(value: Code): void;
}

/** The instruction after the current one, the current one again, or where its relative operand leads. */
export type Destination = "next" | "again" | "target";

/** %fs and %gs, unlike the other segments, need not be flat. */
export const hasBase = ({ segment }: Operand): boolean => segment === Segment.FS || segment === Segment.GS;

export abstract class Emitter {
  readonly code: Code[] = [];
  abstract readonly flags: Flags;
  /** The host address of the CPU's block. */
  abstract readonly cpu: Code;
  /** `Access.USER` in ring 3, or 0. */
  abstract readonly ring: Code;
  /** The address of the next instruction. */
  abstract readonly next: Code;
  /** The instructions that the run has left, the current one included. */
  abstract readonly budget: Code;
  /** Whether the run may end after the current instruction. */
  abstract readonly endsBlock: boolean;
  /** The host address of the instruction's end, or 0 if its bytes are watched. */
  abstract readonly unwatchedEnd: Code;

  /** A local that is free until the end of the instruction. */
  abstract temporary(): Local;

  abstract get(register: number): Code;
  abstract set(register: number, value: Code): void;
  abstract register(number: number, size: number): Place;
  /** A rule takes a general register or a constant from an operand only through `place`, `read` and `offset`. */
  abstract place(operand: Operand, write: boolean): Place;
  /** Memory at a distance from %esp, or from %ebp. */
  abstract stack(distance: number, size: number, write: boolean, base?: number): Place;
  /** Sets %esp to itself, or to %ebp, plus a distance. */
  abstract moveStack(distance: Code, from?: number): void;

  /** Leaves generated code with the current instruction not started. The reason is an `Exit`, by default INTERPRET. */
  abstract bail(reason?: Code): Code;
  /** Charges the run for instructions besides the current one. */
  abstract spend(count: Code): Code;
  /** These four end the current instruction. After `exit`, the next one is looked up afresh. */
  abstract exit(): Code;
  abstract jump(destination: Destination): Code;
  abstract branch(condition: Code): void;
  /** `target` is held. With `sampled`, where it leads is worth learning. */
  abstract jumpIndirect(target: Code, sampled: boolean): void;

  emit(...code: Code[]): void {
    this.code.push(code);
  }

  /** Evaluates `value` now, and keeps it until the end of the instruction. */
  hold(value: Code): Code {
    if (typeof value === "number") return value;
    const local = this.temporary();
    this.emit(set(local, value));
    return local;
  }

  /** Makes the code that `translate` emits depend on a condition. */
  when(condition: Code, translate: () => void): void {
    const start = this.code.length;
    translate();
    this.emit(when(condition, this.code.splice(start)));
  }

  bailIf(condition: Code, reason?: number): void {
    this.emit(rarely(condition, this.bail(reason)));
  }

  /** The held value of a source operand. */
  read(operand: Operand): Code {
    return operand.kind === "immediate" ? operand.value : this.hold(this.place(operand, false).value);
  }

  /** A memory operand's address within its segment. */
  offset({ base, index, shift, value }: Operand): Code {
    const scaled = index < 0 ? 0 : shl(this.get(index), shift);
    if (base < 0) return add(scaled, value);
    return add(add(this.get(base), scaled), value);
  }

  /** `address` is held. */
  protected abstract hostAddress(address: Code, size: number, write: boolean): Code;

  protected at(host: Code, offset: number, size: number): Place {
    return { value: load(host, offset, size), put: (value) => this.emit(store(host, offset, value, size)) };
  }

  protected memory(linear: Code, size: number, write: boolean): Place {
    return this.at(this.hostAddress(this.hold(linear), size, write), 0, size);
  }

  protected linear(operand: Operand, write: boolean): Code {
    if (!hasBase(operand)) return this.offset(operand);
    const field = (which: number): Code => stateWord(this.cpu, segmentWord(operand.segment, which));
    const wanted = Attribute.PRESENT | Attribute.NOT_SYSTEM | (write ? Attribute.WRITABLE : 0);
    const kind = and(field(SegmentField.ATTRIBUTES), wanted | Attribute.CODE | Attribute.EXPAND_DOWN);
    const offset = this.hold(this.offset(operand));
    const limit = this.hold(field(SegmentField.LIMIT));
    this.bailIf(or(ne(kind, wanted), or(gtU(offset, limit), ltU(sub(limit, offset), operand.size - 1))));
    return add(field(SegmentField.BASE), offset);
  }
}
