// `xv6ts objdump`.

import { nodeHost, PACKAGE_ROOT, readInput } from "../../api/node/index.js";
import { objdump as dump, type ObjdumpOptions } from "../../assembler/index.js";
import { Sources } from "../../builder/index.js";
import { fail } from "../../formats/source/index.js";
import { print } from "../output/print.js";

export interface ObjdumpFlags {
  readonly disassemble?: boolean;
  readonly disassembleAll?: boolean;
  readonly source?: boolean;
  readonly lineNumbers?: boolean;
  readonly section?: readonly string[];
  readonly disassemblerOptions?: string;
  readonly architecture?: string;
  readonly target?: string;
  readonly adjustVma?: number;
  readonly syms?: boolean;
  readonly sectionHeaders?: boolean;
  readonly reloc?: boolean;
}

export function objdump(files: readonly string[], flags: ObjdumpFlags): void {
  const { disassemble, disassembleAll, source, syms, sectionHeaders, reloc } = flags;
  if (!(disassemble || disassembleAll || source || syms || sectionHeaders || reloc)) {
    fail("objdump", "say what to show: -d, -D, -S, -t, -h or -r");
  }
  if (flags.adjustVma !== undefined && flags.target !== "binary") fail("objdump", "--adjust-vma needs -b binary");
  const [own, bundled] = [new Sources(nodeHost, "."), new Sources(nodeHost, PACKAGE_ROOT)];
  const options: ObjdumpOptions = {
    disassemble,
    disassembleAll,
    source,
    symbols: syms,
    headers: sectionHeaders,
    relocations: reloc,
    lineNumbers: flags.lineNumbers,
    sections: flags.section,
    codeSize: codeSize([flags.architecture ?? [], flags.disassemblerOptions?.split(",") ?? []].flat()),
    binaryAt: flags.target === "binary" ? (flags.adjustVma ?? 0) : undefined,
    readSource: (path: string) => (own.text(path) ?? bundled.text(path))?.text,
  };
  for (const file of files) print(dump(readInput(file), file, options));
}

/** What the words after -m and -M ask for. The last one wins. */
function codeSize(words: readonly string[]): 2 | 4 {
  const unknown = words.find((word) => !/^(?:i8086|i386|att|(?:addr|data)(?:16|32))$/.test(word));
  if (unknown !== undefined) fail("objdump", `'${unknown}' is not supported: -m and -M take i386 or i8086`);
  return /(?:i8086|16)$/.test(words.findLast((word) => word !== "att") ?? "") ? 2 : 4;
}
