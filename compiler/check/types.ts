// C's types, with the sizes and alignments of the i386 System V ABI.

import type { Token } from "../preprocess/token.js";
import type { Local } from "./tree.js";

export const CONST = 1;
export const VOLATILE = 2;
export const RESTRICT = 4;
export const ATOMIC = 8;

export const QUALIFIERS: Readonly<Record<string, number>> = {
  const: CONST,
  volatile: VOLATILE,
  restrict: RESTRICT,
  _Atomic: ATOMIC,
};

/** Sizes and offsets fit in a signed 32-bit word. */
export const MAX_OBJECT_SIZE = 0x7fffffff;

interface Common {
  /** An array has none: they belong to its elements. */
  readonly qualifiers: number;
  /** The typedef through which the type was named, for messages and debuggers. */
  readonly alias?: Alias;
  /** From `aligned` on a typedef. */
  readonly align?: number;
}

export interface Alias {
  readonly name: string;
  readonly type: Type;
}

export interface VoidType extends Common {
  readonly kind: "void";
}

export interface IntegerType extends Common {
  readonly kind: "integer";
  readonly name: string;
  readonly size: 1 | 2 | 4 | 8;
  readonly signed: boolean;
  /** C11 6.3.1.1. */
  readonly rank: number;
  readonly enumeration?: Enumeration;
}

export interface Enumeration {
  readonly tag: string | undefined;
  enumerators: { name: string; value: bigint }[] | undefined;
  /** Set at the closing brace. A mention before it has to guess. */
  underlying?: IntegerType;
}

export interface FloatType extends Common {
  readonly kind: "float";
  readonly name: string;
  readonly size: number;
}

export interface PointerType extends Common {
  readonly kind: "pointer";
  readonly target: Type;
}

export interface ArrayType extends Common {
  readonly kind: "array";
  readonly element: Type;
  readonly length: number | undefined;
  /** A variable-length array has no `length`; this hidden variable holds its size in bytes. */
  readonly sizeVariable?: Local;
}

export interface FunctionType extends Common {
  readonly kind: "function";
  readonly returns: Type;
  /** Absent for `int f()`, which says nothing about them. */
  readonly parameters: readonly Type[] | undefined;
  readonly variadic: boolean;
}

export interface RecordType extends Common {
  readonly kind: "record";
  readonly record: RecordDefinition;
}

/** Shared by all mentions of one struct or union, so that completing it completes them all. */
export interface RecordDefinition {
  readonly keyword: "struct" | "union";
  readonly tag: string | undefined;
  /** Absent until the closing brace. Unnamed bit-fields are left out. */
  members: readonly Member[] | undefined;
  /** For each name, the members that lead to it: several if it is inside an anonymous struct or union. */
  readonly paths: Map<string, readonly Member[]>;
  size: number;
  align: number;
}

export interface Member {
  readonly name: Token | undefined;
  readonly index: number;
  readonly type: Type;
  readonly offset: number;
  readonly align: number;
  readonly bits: BitField | undefined;
}

/** `width` bits that start `shift` (0 to 7) bits into the first byte. */
export interface BitField {
  readonly shift: number;
  readonly width: number;
}

export type Type = VoidType | IntegerType | FloatType | PointerType | ArrayType | FunctionType | RecordType;

function integer(name: string, size: IntegerType["size"], signed: boolean, rank: number): IntegerType {
  return { kind: "integer", qualifiers: 0, name, size, signed, rank };
}

export const VOID: VoidType = { kind: "void", qualifiers: 0 };
export const BOOL = integer("_Bool", 1, false, 0);
export const CHAR = integer("char", 1, true, 1);
export const SIGNED_CHAR = integer("signed char", 1, true, 1);
export const UNSIGNED_CHAR = integer("unsigned char", 1, false, 1);
export const SHORT = integer("short", 2, true, 2);
export const UNSIGNED_SHORT = integer("unsigned short", 2, false, 2);
export const INT = integer("int", 4, true, 3);
export const UNSIGNED = integer("unsigned int", 4, false, 3);
export const LONG = integer("long", 4, true, 4);
export const UNSIGNED_LONG = integer("unsigned long", 4, false, 4);
export const LONG_LONG = integer("long long", 8, true, 5);
export const UNSIGNED_LONG_LONG = integer("unsigned long long", 8, false, 5);
export const FLOAT: FloatType = { kind: "float", qualifiers: 0, name: "float", size: 4 };
export const DOUBLE: FloatType = { kind: "float", qualifiers: 0, name: "double", size: 8 };
export const LONG_DOUBLE: FloatType = { kind: "float", qualifiers: 0, name: "long double", size: 12 };
export const VOID_POINTER = pointerTo(VOID);
export const CHAR_POINTER = pointerTo(CHAR);

export function integerOfSize(size: number, signed: boolean): IntegerType {
  if (size === 1) return signed ? SIGNED_CHAR : UNSIGNED_CHAR;
  if (size === 2) return signed ? SHORT : UNSIGNED_SHORT;
  if (size === 4) return signed ? INT : UNSIGNED;
  return signed ? LONG_LONG : UNSIGNED_LONG_LONG;
}

export function pointerTo(target: Type): PointerType {
  return { kind: "pointer", qualifiers: 0, target };
}

export function arrayOf(element: Type, length: number | undefined): ArrayType {
  return { kind: "array", qualifiers: 0, element, length };
}

export function functionOf(returns: Type, parameters: readonly Type[] | undefined, variadic = false): FunctionType {
  return { kind: "function", qualifiers: 0, returns, parameters, variadic };
}

export function qualified(type: Type, qualifiers: number): Type {
  if ((qualifiersOf(type) & qualifiers) === qualifiers || type.kind === "function") return type;
  if (type.kind === "array") return { ...type, alias: undefined, element: qualified(type.element, qualifiers) };
  return { ...type, qualifiers: type.qualifiers | qualifiers };
}

export function unqualified(type: Type): Type {
  if (type.qualifiers === 0) return type;
  return { ...type, qualifiers: 0, alias: type.alias?.type.qualifiers ? undefined : type.alias };
}

/** Of an array, the qualifiers of its elements. */
export function qualifiersOf(type: Type): number {
  return type.kind === "array" ? qualifiersOf(type.element) : type.qualifiers;
}

export function isBool(type: Type): boolean {
  return type.kind === "integer" && type.rank === BOOL.rank;
}

export function isSigned(type: Type): boolean {
  return type.kind === "integer" && type.signed;
}

export function isArithmetic(type: Type): type is IntegerType | FloatType {
  return type.kind === "integer" || type.kind === "float";
}

export function isScalar(type: Type): boolean {
  return type.kind === "integer" || type.kind === "pointer" || type.kind === "float";
}

/** Whether objects of the type can exist, which takes a size. */
export function isComplete(type: Type): boolean {
  if (type.kind === "record") return type.record.members !== undefined;
  if (type.kind === "array") return type.length !== undefined || type.sizeVariable !== undefined;
  return type.kind !== "void" && type.kind !== "function";
}

export function isVariableLength(type: Type): type is ArrayType & { sizeVariable: Local } {
  return type.kind === "array" && type.sizeVariable !== undefined;
}

/** C11 6.7.6p3: a variable-length array, or derived from one. */
export function isVariablyModified(type: Type): boolean {
  if (type.kind === "pointer") return isVariablyModified(type.target);
  return isVariableLength(type);
}

/** As in GNU C, `void` and functions have size 1. An array of unknown or variable length gives 0. */
export function sizeOf(type: Type): number {
  switch (type.kind) {
    case "integer":
    case "float":
      return type.size;
    case "pointer":
      return 4;
    case "array":
      return (type.length ?? 0) * sizeOf(type.element);
    case "record":
      return type.record.size;
    default:
      return 1;
  }
}

export function alignOf(type: Type): number {
  if (type.align !== undefined) return type.align;
  if (type.kind === "array") return alignOf(type.element);
  if (type.kind === "record") return type.record.align;
  return Math.min(sizeOf(type), type.qualifiers & ATOMIC ? 8 : 4);
}

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

/** C11 6.3.1.1: operands narrower than int are computed as int. An enum becomes its underlying type. */
export function promote(type: IntegerType): IntegerType {
  if (type.rank < INT.rank) return INT;
  return type.enumeration ? integerOfSize(type.size, type.signed) : type;
}

/** C11 6.5.2.2p6: the type in which an argument is passed when no prototype says otherwise. */
export function promoteArgument(type: Type): Type {
  if (type.kind === "integer") return promote(type);
  return type.kind === "float" && type.size < DOUBLE.size ? DOUBLE : type;
}

/** C11 6.3.1.8, the usual arithmetic conversions. */
export function commonType(left: IntegerType | FloatType, right: IntegerType | FloatType): IntegerType | FloatType {
  if (left.kind === "float") return right.kind === "float" && right.size > left.size ? right : left;
  if (right.kind === "float") return right;
  const [a, b] = [promote(left), promote(right)];
  if (a.signed === b.signed) return a.rank >= b.rank ? a : b;
  const [signed, unsigned] = a.signed ? [a, b] : [b, a];
  if (unsigned.rank >= signed.rank) return unsigned;
  return signed.size > unsigned.size ? signed : UNSIGNED_LONG;
}
