// C types as debug information describes them. The compiler builds these for the writer, and the reader returns them.
//
// A type is its object: the writer emits one entry per object that it can reach from a variable or function, so
// convert each C type once and reuse the result. A recursive struct is a cycle of objects. Sizes are in bytes.

export type DebugType =
  VoidType | BaseType | PointerType | QualifiedType | TypedefType | ArrayType | RecordType | EnumType | FunctionType;

export interface VoidType {
  readonly kind: "void";
}

export type BaseEncoding = "signed" | "unsigned" | "signed char" | "unsigned char" | "boolean" | "float";

export interface BaseType {
  readonly kind: "base";
  readonly name: string;
  readonly size: number;
  readonly encoding: BaseEncoding;
}

export interface PointerType {
  readonly kind: "pointer";
  readonly target: DebugType;
}

export interface QualifiedType {
  readonly kind: "const" | "volatile" | "restrict" | "atomic";
  readonly target: DebugType;
}

export interface TypedefType {
  readonly kind: "typedef";
  readonly name: string;
  readonly target: DebugType;
}

export interface ArrayType {
  readonly kind: "array";
  readonly element: DebugType;
  /** Absent for `[]` and for a variable length. */
  readonly length?: number;
}

export interface RecordType {
  readonly kind: "struct" | "union";
  readonly name?: string;
  /** Absent for a type that is declared but not defined. */
  readonly size?: number;
  /** Fill this in after the record exists, or make it a getter, so that members can point back to it. */
  readonly members: readonly DebugMember[];
}

export interface DebugMember {
  /** Absent for an anonymous struct or union. */
  readonly name?: string;
  readonly type: DebugType;
  readonly offset: number;
  /** For a bit-field: its lowest bit, counted from the lowest bit of the byte at `offset`, and its width. */
  readonly bits?: { readonly offset: number; readonly width: number };
}

export interface EnumType {
  readonly kind: "enum";
  readonly name?: string;
  readonly size: number;
  readonly enumerators: readonly { readonly name: string; readonly value: number }[];
}

export interface FunctionType {
  readonly kind: "function";
  readonly returns: DebugType;
  readonly parameters: readonly DebugType[];
  readonly variadic: boolean;
  /** False for `int f()`. */
  readonly prototyped: boolean;
}
