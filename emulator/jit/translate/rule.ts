// The form in which each family of instructions gives its translations.

import type { Instruction } from "../../../formats/i386/index.js";
import type { Emitter } from "./emitter.js";

export type Translation = (e: Emitter, instruction: Instruction) => void;

type Test = (instruction: Instruction, user: boolean) => boolean;

/** A translation of every form of an operation, or of those that it accepts. */
export type Rule = Translation | { readonly accepts: Test; readonly translate: Translation };

export type Rules = Partial<Record<Instruction["operation"], Rule>>;

export const only = (accepts: Test, translate: Translation): Rule => ({ accepts, translate });

export const only32 = (translate: Translation): Rule => only(({ operandSize }) => operandSize === 4, translate);
