// The form of an instruction's meaning.

import type { Instruction } from "../../../formats/i386/index.js";
import type { Core } from "../core.js";

/** Called with %eip already past the instruction. `a` is the destination operand and `b` the source. */
export type Handler = (core: Core, instruction: Instruction) => void;

/**
 * Each handler is a function of its own, even where one factory could make several. Closures from one factory share
 * their type feedback, so V8 could not inline the part in which they differ.
 */
export type Handlers = Partial<Record<Instruction["operation"], Handler>>;
