// Source lines between the instructions of a listing, from the file's DWARF line table.

import type { SourceLine } from "../../formats/dwarf/index.js";
import { DebugInfo, debugInfoOfObject } from "../../formats/dwarf/index.js";
import type { ElfFile, Section } from "../../formats/elf/index.js";

export interface AnnotationOptions {
  /** -S: show the source text. */
  readonly source?: boolean;
  /** -l: show `file:line`. */
  readonly lineNumbers?: boolean;
  /** The text of a file that the line table names. Where there is none, -S shows `file:line`. */
  readonly readSource?: (path: string) => string | undefined;
}

/** How many lines not shown yet may lead up to an instruction's own. */
const CONTEXT_LINES = 5;

interface Text {
  readonly lines: readonly string[] | undefined;
  /** The last line shown so far. */
  reached: number;
}

/** A function that gives the lines to show before each instruction, when called for them in order. */
export function createAnnotator(
  file: ElfFile,
  name: string,
  options: AnnotationOptions,
): (section: Section, address: number) => string[] {
  const { info, addressOf } =
    file.kind === "object"
      ? debugInfoOfObject(file, name)
      : { info: new DebugInfo(file, name), addressOf: (_: Section, address: number) => address };
  const texts = new Map<string, Text>();
  let last: SourceLine | undefined;

  return (section, address) => {
    const place = info.lineAt(addressOf(section, address));
    if (place === undefined || (place.line === last?.line && place.file === last.file)) return [];
    last = place;
    const text = texts.get(place.file) ?? {
      lines: options.source ? options.readSource?.(place.file)?.split("\n") : undefined,
      reached: 0,
    };
    texts.set(place.file, text);
    const first = Math.min(place.line, Math.max(text.reached + 1, place.line - CONTEXT_LINES));
    text.reached = Math.max(text.reached, place.line);
    const shown = text.lines?.slice(first - 1, place.line) ?? [];
    return options.lineNumbers || shown.length === 0 ? [`${place.file}:${place.line}`, ...shown] : shown;
  };
}
