// `xv6ts objdump`.

import { objdump as dump, fail } from "../../assembler/index.js";
import { PACKAGE_ROOT, readInput, Sources } from "../../builder/index.js";
import { print } from "../print.js";

export interface ObjdumpFlags {
  readonly disassemble?: boolean;
  readonly source?: boolean;
  readonly syms?: boolean;
  readonly sectionHeaders?: boolean;
  readonly reloc?: boolean;
}

export function objdump(files: readonly string[], flags: ObjdumpFlags): void {
  if (Object.keys(flags).length === 0) fail("objdump", "say what to show: -d, -S, -t, -h or -r");
  const [own, bundled] = [new Sources("."), new Sources(PACKAGE_ROOT)];
  const options = {
    disassemble: flags.disassemble || flags.source,
    source: flags.source,
    symbols: flags.syms,
    headers: flags.sectionHeaders,
    relocations: flags.reloc,
    readSource: (path: string) => (own.text(path) ?? bundled.text(path))?.text,
  };
  for (const file of files) print(dump(readInput(file), file, options));
}
