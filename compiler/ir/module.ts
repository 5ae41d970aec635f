// A translation unit as the front end hands it to the back end. Symbols are known by their assembler names, and one
// that is used but not defined here is external. Names that start with ".L" stay out of the symbol table.

import type { DebugType } from "../../formats/dwarf/index.js";
import type { Location } from "../../formats/source/index.js";
import type { IrFunction, Scope, Slot } from "./function.js";

/** Local definitions that nothing refers to are dropped, unless they are marked `used`. */
export type Binding = "local" | "global" | "weak";

export interface SymbolAttributes {
  readonly binding: Binding;
  readonly at: Location;
  readonly section?: string;
  readonly used?: boolean;
}

/** A variable or parameter as a debugger shows it. */
export interface VariableInfo {
  readonly name: string;
  readonly type: DebugType;
  readonly at: Location;
}

export interface LocalVariable extends VariableInfo {
  readonly scope: Scope;
  /** Its slot, or the symbol of a static local. */
  readonly home: Slot | string;
}

export interface FunctionAttributes extends SymbolAttributes {
  readonly align?: number;
  readonly variadic?: boolean;
  /** It returns a struct or union, through a hidden first argument. */
  readonly returnsAggregate?: boolean;
  /** "hint" is the `inline` keyword. */
  readonly inline?: "hint" | "always" | "never";
  /** C11 6.7.4p7, or GNU `extern inline`: the body may be inlined, but the symbol is defined elsewhere. */
  readonly inlineOnly?: boolean;
  /** Present if the function is to be described to a debugger. The builder fills in `locals`, parameters first. */
  readonly debug?: { readonly name: string; readonly returnType: DebugType; readonly locals: LocalVariable[] };
}

/** A word of an initialiser that holds an address; the bytes under it are ignored. */
export interface DataRelocation {
  readonly offset: number;
  /** A symbol, or the name that `FunctionBuilder.labelSymbol` gave a label. */
  readonly symbol: string;
  readonly addend: number;
  /** A symbol to subtract, for `&&a - &&b`. */
  readonly minus?: string;
}

export interface Global extends SymbolAttributes {
  readonly name: string;
  readonly size: number;
  readonly align: number;
  /** The leading bytes; the rest, up to `size`, are zero. Without them the object goes to .bss. */
  readonly bytes?: Uint8Array;
  /** In order of offset. */
  readonly relocations?: readonly DataRelocation[];
  /** A string literal, or const and not volatile: it goes to .rodata. */
  readonly readOnly?: boolean;
  /** A tentative definition that the linker may merge with others. */
  readonly common?: boolean;
  /** For variables at file scope; a static local is described by `FunctionBuilder.describe`. */
  readonly debug?: VariableInfo;
}

export interface Alias {
  readonly name: string;
  readonly target: string;
  readonly binding: Binding;
}

export interface Module {
  /** The name of the source file. */
  readonly file: string;
  readonly functions: IrFunction[];
  readonly globals: Global[];
  readonly aliases: Alias[];
  /** Symbols declared weak and not defined here. */
  readonly weakReferences: string[];
  /** `asm("...")` at file scope. */
  readonly assembly: { readonly text: string; readonly at: Location }[];
}

export function newModule(file: string): Module {
  return { file, functions: [], globals: [], aliases: [], weakReferences: [], assembly: [] };
}

/** An assembler name such as "%gs:4" is a memory operand and no symbol. */
export function isSegmentName(name: string): boolean {
  return name.startsWith("%");
}
