// The one mode of the CPU in which generated code runs.

import { Attribute } from "../cpu/index.js";
import { CR0_PE, Segment, SegmentField, segmentWord, Word } from "../memory/index.js";

const { PRESENT, NOT_SYSTEM, CODE, WRITABLE, EXPAND_DOWN, BIG } = Attribute;
const FLAT_DATA = PRESENT | NOT_SYSTEM | WRITABLE;
const DATA_TYPE = FLAT_DATA | CODE | EXPAND_DOWN;

function isFlat(state: Int32Array, segment: number, mask: number, attributes: number): boolean {
  return (
    state[segmentWord(segment, SegmentField.BASE)] === 0 &&
    state[segmentWord(segment, SegmentField.LIMIT)] === -1 &&
    (state[segmentWord(segment, SegmentField.ATTRIBUTES)] & mask) === attributes
  );
}

/** Generated code assumes 32-bit protected mode in ring 0 or 3, and that offsets are linear but for %fs and %gs. */
export function canRunCompiled(state: Int32Array): boolean {
  return (
    (state[Word.CR0] & CR0_PE) !== 0 &&
    (state[Word.CPL] === 0 || state[Word.CPL] === 3) &&
    isFlat(state, Segment.CS, BIG, BIG) &&
    isFlat(state, Segment.SS, DATA_TYPE | BIG, FLAT_DATA | BIG) &&
    isFlat(state, Segment.DS, DATA_TYPE, FLAT_DATA) &&
    isFlat(state, Segment.ES, DATA_TYPE, FLAT_DATA)
  );
}
