// The contents of memory that straight-line code has just read or written, so that it need not read them again.
//
// Nothing is remembered where paths meet, so every turn of a loop reads afresh and a spin loop on a plain variable
// sees another thread's store. Types are never used to tell addresses apart.

import { hasEffect, type Instruction, isSegmentName, type Slot } from "../ir/index.js";

/** The loads and stores that still tell what memory holds, newest last. */
export type KnownMemory = readonly Instruction[];

const REMEMBERED = 12;

function hasOffset(address: Instruction): boolean {
  return address.op === "add" && address.args[1].op === "const";
}

function baseOf(address: Instruction): Instruction {
  return address.op === "add" ? address.args[1] : address;
}

/** What is added to the address of a slot or symbol. Two fields of one element of an array have the same. */
function indexOf(address: Instruction): Instruction | undefined {
  return address.op === "add" ? address.args[0] : undefined;
}

/** The slot or symbol that an address is known to lie in. */
function objectOf(address: Instruction): Slot | string | undefined {
  const base = baseOf(address);
  return base.op === "symbol" ? base.name : base.slot;
}

export function mayOverlap(first: Instruction, second: Instruction, aliased: ReadonlySet<string>): boolean {
  const a = first.args[0];
  const b = second.args[0];
  const objectA = objectOf(a);
  const objectB = objectOf(b);
  let distance: number;
  if (objectA !== undefined && objectB !== undefined) {
    // Parameters are reached from one another, and a symbol may be another name for something else.
    if (objectA !== objectB) return isShared(objectA, aliased) || isShared(objectB, aliased);
    if (indexOf(a) !== indexOf(b)) return true;
    distance = (baseOf(b).imm - baseOf(a).imm) | 0;
  } else {
    if ((hasOffset(a) ? a.args[0] : a) !== (hasOffset(b) ? b.args[0] : b)) return true;
    distance = ((hasOffset(b) ? b.args[1].imm : 0) - (hasOffset(a) ? a.args[1].imm : 0)) | 0;
  }
  return distance < first.size && -distance < second.size;
}

function isShared(object: Slot | string, aliased: ReadonlySet<string>): boolean {
  return typeof object === "string" ? aliased.has(object) || isSegmentName(object) : object.incoming >= 0;
}

/** An earlier load or store of the same bytes. */
export function findAccess(known: KnownMemory, load: Instruction): Instruction | undefined {
  return load.volatile
    ? undefined
    : known.findLast((access) => access.args[0] === load.args[0] && access.size === load.size);
}

export function afterInstruction(
  known: KnownMemory,
  instruction: Instruction,
  aliased: ReadonlySet<string>,
): KnownMemory {
  const { op } = instruction;
  if ((op === "load" || op === "store") && !instruction.volatile) {
    const kept =
      op === "load"
        ? known.slice(1 - REMEMBERED)
        : known.filter((access) => !mayOverlap(access, instruction, aliased)).slice(1 - REMEMBERED);
    kept.push(instruction);
    return kept;
  }
  return known.length === 0 || op === "branch" || op === "jump" || op === "switch" || !hasEffect(instruction)
    ? known
    : [];
}
