// Initialisers (C11 6.7.9): flattens braces and designators to a list of steps, each at an offset in the object.

import type * as Syntax from "../parse/syntax.js";
import type { Token } from "../preprocess/token.js";
import { compatibleUnqualified } from "./compatibility.js";
import { integerConstant } from "./constants.js";
import type { Context } from "./context.js";
import { convertAsIfAssigned, toValue } from "./conversions.js";
import { sizedArray } from "./declarators.js";
import { checkExpression } from "./expressions.js";
import { stringOf } from "./literals.js";
import { findMember, incomplete } from "./records.js";
import { spell } from "./spell.js";
import type { Expression, Initialiser, InitialiserStep } from "./tree.js";
import * as T from "./types.js";

/** A range designator multiplies steps, and a few characters of source should not exhaust memory. */
const MAX_STEPS = 1 << 21;

/** A part of the object. */
interface Place {
  readonly type: T.Type;
  readonly offset: number;
  readonly bits?: T.BitField;
}

/** An array, struct or union that is being filled, and which of its elements is next. */
interface Cursor {
  readonly type: T.ArrayType | T.RecordType;
  readonly offset: number;
  index: number;
}

/** `[first ... last]`: the steps for the last element are repeated for the `count - 1` before it. */
interface Range {
  readonly count: number;
  readonly stride: number;
}

/** Gives also the object's type, which for an array of unknown length is complete only now. */
export function checkInitialiser(
  context: Context,
  type: T.Type,
  syntax: Syntax.Initialiser,
  isStatic: boolean,
): { type: T.Type; initialiser: Initialiser } {
  if (T.isVariableLength(type)) context.reject(syntax.at, "a variable-length array cannot have an initialiser");
  if (!T.isComplete(type) && type.kind !== "array") context.reject(syntax.at, `cannot initialise ${incomplete(type)}`);
  const filler = new Filler(context, type);
  filler.fill({ type, offset: 0 }, syntax);
  if (type.kind === "array" && type.length === undefined) {
    return { type: sizedArray(context, type.element, filler.length, syntax.at), initialiser: filler.steps };
  }
  if (!isStatic && filler.end > T.sizeOf(type)) {
    context.reject(syntax.at, "only a static object can have an initialiser for its flexible array member");
  }
  return { type, initialiser: filler.steps };
}

class Filler {
  readonly steps: InitialiserStep[] = [];
  /** The offset past the last byte that a step touches. */
  end = 0;
  /** If the whole object is an array, how many elements the initialiser reaches. */
  length = 0;
  /** Which member was last chosen in each union, by the union's offset. */
  private readonly chosen = new Map<T.RecordDefinition, Map<number, number>>();

  constructor(
    private readonly context: Context,
    private readonly whole: T.Type,
  ) {}

  fill(place: Place, syntax: Syntax.Initialiser): void {
    const { context } = this;
    const { type } = place;
    if (syntax.kind !== "list") {
      const value = checkExpression(context, syntax);
      if (type.kind === "array" && !takesWhole(type, value))
        context.reject(syntax.at, `${spell(type)} needs an initialiser in braces`);
      this.store(place, value);
      return;
    }
    const [first, second] = syntax.items;
    const isString = first?.designators.length === 0 && first.value.kind === "string" && holdsCharacters(type);
    if ((type.kind === "array" || type.kind === "record") && !isString) {
      this.clear(place);
      this.fillAggregate({ type, offset: place.offset, index: 0 }, syntax.items);
    } else if (first) {
      if (first.designators.length > 0)
        context.reject(first.designators[0].at, `${spell(type)} has no parts to designate`);
      this.fill(place, first.value);
      if (second) context.warn(second.value.at, `too many initialisers for ${spell(type)}`);
    }
  }

  /** `path` leads from the braces' own object to the next element, through the aggregates whose braces are left out. */
  private fillAggregate(root: Cursor, items: readonly Syntax.InitialiserItem[]): void {
    const { context } = this;
    const path = [root];
    let warned = false;
    for (const { designators, value: syntax } of items) {
      const firstStep = this.steps.length;
      const ranges = designators.length > 0 ? this.designate(path, designators) : [];
      const value = syntax.kind === "list" ? undefined : checkExpression(context, syntax);
      const place = this.nextPlace(path, value);
      if (!place) {
        if (!warned) context.warn(syntax.at, `too many initialisers for ${spell(root.type)}`);
        warned = true;
        continue;
      }
      if (value) this.store(place, value);
      else this.fill(place, syntax);
      if (root.type === this.whole) this.length = Math.max(this.length, root.index + 1);
      for (const range of ranges) this.repeat(firstStep, range, syntax.at);
      advance(path[path.length - 1]);
    }
  }

  /** Moves `path` to the part that takes `value`, or a list in braces if there is none. Undefined if all is full. */
  private nextPlace(path: Cursor[], value: Expression | undefined): Place | undefined {
    for (;;) {
      const place = this.elementAt(path[path.length - 1]);
      if (!place) {
        if (path.length === 1) return undefined;
        path.pop();
        advance(path[path.length - 1]);
        continue;
      }
      const { type, offset } = place;
      if (!value || (type.kind !== "array" && type.kind !== "record") || takesWhole(type, value)) return place;
      if (T.isComplete(type) && T.sizeOf(type) === 0)
        this.context.reject(value.at, `${spell(type)} has no room for a value`);
      path.push({ type, offset, index: 0 });
    }
  }

  private elementAt(cursor: Cursor): Place | undefined {
    const { type, offset, index } = cursor;
    if (type.kind === "array") {
      if (type.length !== undefined && index >= type.length) return undefined;
      return { type: type.element, offset: offset + index * T.sizeOf(type.element) };
    }
    const member = type.record.members?.[index];
    if (member && type.record.keyword === "union") {
      const byOffset = this.chosen.get(type.record) ?? new Map<number, number>();
      if ((byOffset.get(offset) ?? index) !== index) this.clear(cursor);
      this.chosen.set(type.record, byOffset.set(offset, index));
    }
    return member && { type: member.type, offset: offset + member.offset, bits: member.bits };
  }

  /** Points `path` at the part that the designators name. */
  private designate(path: Cursor[], designators: readonly Syntax.Designator[]): Range[] {
    const context: Context = this.context;
    const ranges: Range[] = [];
    path.length = 1;
    const descend = (at: Token): Cursor => {
      const { type, offset } = this.elementAt(path[path.length - 1]) as Place;
      if (type.kind !== "array" && type.kind !== "record")
        context.reject(at, `${spell(type)} has no parts to designate`);
      path.push({ type, offset, index: 0 });
      return path[path.length - 1];
    };
    for (const [i, designator] of designators.entries()) {
      const { at } = designator;
      const cursor = i === 0 ? path[0] : descend(at);
      const { type } = cursor;
      if (designator.kind === "member") {
        for (const [j, member] of findMember(context, type, at).entries())
          (j === 0 ? cursor : descend(at)).index = member.index;
        continue;
      }
      if (type.kind !== "array") context.reject(at, `${spell(type)} is not an array`);
      const first = Number(integerConstant(context, designator.first, "a designator"));
      const last = designator.last ? Number(integerConstant(context, designator.last, "a designator")) : first;
      if (last < first) context.reject(at, "this range is empty");
      if (first < 0 || last >= (type.length ?? T.MAX_OBJECT_SIZE))
        context.reject(at, `this index is outside ${spell(type)}`);
      cursor.index = last;
      if (last > first) ranges.push({ count: last - first + 1, stride: T.sizeOf(type.element) });
    }
    return ranges;
  }

  private repeat(firstStep: number, { count, stride }: Range, at: Token): void {
    const original = this.steps.slice(firstStep);
    if (original.length === 0) return;
    const total = this.context.initialised.byRanges + original.length * count;
    if (total > MAX_STEPS) {
      const limit = `ranges in the initialisers of a file can set at most ${MAX_STEPS} elements`;
      this.context.reject(at, `${limit}; fill this array with a loop`);
    }
    this.context.initialised.byRanges = total;
    for (let i = 1; i < count; i++) {
      for (const step of original) this.steps.push({ ...step, offset: step.offset - i * stride });
    }
  }

  private store(place: Place, operand: Expression): void {
    const { context } = this;
    const { type, offset, bits } = place;
    const literal = stringOf(operand);
    if (type.kind === "array" && literal) {
      const given = T.sizeOf(operand.type) / T.sizeOf(type.element);
      const length = Math.min(given, type.length ?? given);
      // The closing zero alone may be left out.
      if (length < given - 1) context.warn(operand.at, `this string is too long for ${spell(type)}`);
      if (type === this.whole) this.length = length;
      this.clear(place);
      this.add({ kind: "string", offset, size: length * T.sizeOf(type.element), literal });
      return;
    }
    const value =
      type.kind === "array"
        ? operand
        : convertAsIfAssigned(context, toValue(context, operand), type, "this initialiser");
    const size = bits ? Math.ceil((bits.shift + bits.width) / 8) : T.sizeOf(value.type);
    if (type === this.whole && value.type.kind === "array") this.length = value.type.length ?? 0;
    this.add({ kind: "value", offset, size, value, bits });
  }

  /** A part that is initialised as a whole forgets what earlier designators put in it. */
  private clear({ type, offset }: Place): void {
    if (offset < this.end) this.add({ kind: "clear", offset, size: T.sizeOf(type) });
  }

  private add(step: InitialiserStep): void {
    this.steps.push(step);
    this.end = Math.max(this.end, step.offset + step.size);
  }
}

/** A union is full after any one member. */
function advance(cursor: Cursor): void {
  const isUnion = cursor.type.kind === "record" && cursor.type.record.keyword === "union";
  cursor.index = isUnion ? Number.POSITIVE_INFINITY : cursor.index + 1;
}

function holdsCharacters(type: T.Type): boolean {
  return type.kind === "array" && type.element.kind === "integer";
}

/** Whether `value` initialises the aggregate itself, and not its first element. */
function takesWhole(type: T.ArrayType | T.RecordType, value: Expression): boolean {
  if (type.kind === "record") return compatibleUnqualified(type, value.type);
  if (value.type.kind !== "array") return false;
  if (stringOf(value)) return holdsCharacters(type) && T.sizeOf(type.element) === T.sizeOf(value.type.element);
  const isLiteral = value.kind === "literal" || (value.kind === "variable" && value.variable.name === "");
  return isLiteral && compatibleUnqualified(type, value.type);
}
