// What a compiler says about one translation unit, for writeDebugInfo to encode. Code is identified by the names of
// assembler labels. Line numbers are not here: they travel as `.file` and `.loc` statements.

import type { DebugType } from "../../formats/dwarf/index.js";

export interface DebugUnit {
  /** The main source file. */
  readonly name: string;
  /** The folder to which file names are relative. */
  readonly directory?: string;
  readonly producer: string;
  readonly functions: readonly DebugFunction[];
  readonly globals: readonly DebugGlobal[];
  /** Whether frames are described in .eh_frame too. A linker script may discard that, so .debug_frame stays. */
  readonly unwindTables?: boolean;
}

/** A diagnostic's `Location` fits. */
export interface SourcePosition {
  readonly file: string;
  readonly line: number;
  readonly column?: number;
}

/** The code from label `start` up to label `end`. */
export interface LabelRange {
  readonly start: string;
  readonly end: string;
}

export interface DebugFunction extends LabelRange, DebugScopeContents {
  readonly name: string;
  readonly position: SourcePosition;
  readonly external: boolean;
  readonly returns: DebugType;
  readonly variadic: boolean;
  readonly parameters: readonly DebugVariable[];
  /** In address order. Before the first row the frame is as `call` left it: CFA = %esp + 4, nothing saved. */
  readonly frame: readonly FrameRow[];
}

export interface DebugScopeContents {
  readonly variables: readonly DebugVariable[];
  readonly scopes: readonly DebugScope[];
}

/** A block in braces, or the body of an inlined call. One without ranges was optimised away and is left out. */
export interface DebugScope extends DebugScopeContents {
  readonly ranges: readonly LabelRange[];
  readonly inlined?: InlinedCall;
}

export interface InlinedCall {
  /** The function that was called, and where it is defined. */
  readonly name: string;
  readonly position: SourcePosition;
  readonly returns: DebugType;
  readonly callSite: SourcePosition;
  readonly parameters: readonly DebugVariable[];
}

export interface DebugVariable {
  readonly name: string;
  readonly type: DebugType;
  readonly position: SourcePosition;
  /** One place throughout its scope, or a place for each range of code. Absent if optimised away. */
  readonly place?: Place | readonly (LabelRange & { readonly place: Place })[];
}

export interface DebugGlobal extends DebugVariable {
  readonly external: boolean;
}

/**
 * Registers are numbered as in instructions: eax 0, ecx 1, edx 2, ebx 3, esp 4, ebp 5, esi 6, edi 7.
 *
 * Frame offsets count from the canonical frame address (CFA), the value of %esp before the `call`. The first argument
 * is at offset 0, and `n(%ebp)` of a standard frame is at offset `n - 8`. The CFA holds in prologues too.
 */
export type Place =
  | { readonly kind: "frame"; readonly offset: number }
  | { readonly kind: "register"; readonly register: number }
  /** In memory at a register's value plus an offset. */
  | { readonly kind: "based"; readonly register: number; readonly offset: number }
  | { readonly kind: "symbol"; readonly symbol: string }
  | { readonly kind: "constant"; readonly value: number }
  /** `pointer` holds the variable's address, as for a variable-length array. */
  | { readonly kind: "indirect"; readonly pointer: Place }
  /** The halves of a 64-bit value. */
  | { readonly kind: "pair"; readonly low: Place; readonly high: Place };

/**
 * The whole state of the frame from `label` on. A standard frame has these rows:
 *
 *     after push %ebp        cfa esp+8, saved ebp at -8
 *     after mov %esp, %ebp   cfa ebp+8, saved ebp at -8
 *     after the other pushes cfa ebp+8, saved ebp at -8, ebx at -12, ...
 *     before each ret        cfa esp+4, nothing saved
 *     after each ret         the body's row again
 */
export interface FrameRow {
  readonly label: string;
  readonly cfa: RegisterOffset;
  /** The caller's registers that are on the stack, with their offsets from the CFA. */
  readonly saved: readonly RegisterOffset[];
}

export interface RegisterOffset {
  readonly register: number;
  readonly offset: number;
}
