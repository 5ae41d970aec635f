// `cc`, `as`, `ld` and `objdump`. GNU's options for the first three do not follow Commander's rules, so their words
// are passed on as they are.

import type { Command } from "commander";
import { examples } from "../options.js";
import type { ObjdumpFlags } from "../tools/objdump.js";

const CC_OPTIONS = `
  -c, -S, -E        stop at an object file, at assembly, or after preprocessing
  -o FILE           the output
  -I DIR, -D NAME[=VALUE], -U NAME, -include FILE
  -O0, -O2          optimisation; default -O0
  -g                DWARF debug information
  -w, -Werror       hide warnings, or fail on them
  -nostdinc         do not search xv6's user headers
  -nostdlib         link neither xv6's user library nor at its addresses
  -Wl,ARG           pass ARG to the linker`;

const AS_OPTIONS = `
  -o FILE           the output; default a.out
  -I DIR            where .include and .incbin look
  -g                DWARF line information`;

const LD_OPTIONS = `
  -o FILE           the output; default a.out
  -T SCRIPT         a linker script
  -e SYMBOL         the entry point
  -N                one writable segment, not aligned to pages
  -Ttext ADDRESS    where the code starts
  -b binary         take the files that follow as raw data
  -L DIR, -l NAME   archives
  -r, -s            make an object file; leave out symbols`;

export function declareTools(program: Command): void {
  const gnuStyle = (name: string, description: string, help: string): Command =>
    program
      .command(name)
      .description(description)
      .usage("[options] files...")
      .argument("[args...]")
      .allowUnknownOption()
      .addHelpText("after", help);

  gnuStyle(
    "cc",
    "compile C or assembly",
    `${CC_OPTIONS}\n${examples("xv6ts cc -O2 -S prog.c", "xv6ts cc -g main.c util.c -o prog")}`,
  ).action(async (args: string[]) => (await import("../tools/cc.js")).cc(args));
  gnuStyle("as", "assemble AT&T syntax", `${AS_OPTIONS}\n${examples("xv6ts as boot.s -o boot.o")}`).action(
    async (args: string[]) => (await import("../tools/as.js")).as(args),
  );
  gnuStyle(
    "ld",
    "link ELF objects and archives",
    `${LD_OPTIONS}\n${examples("xv6ts ld -N -e start -Ttext 0x7c00 -o boot boot.o")}`,
  ).action(async (args: string[]) => (await import("../tools/ld.js")).ld(args));

  program
    .command("objdump")
    .description("show what is in an ELF file")
    .argument("<files...>")
    .helpOption("--help")
    .option("-d, --disassemble", "the machine code")
    .option("-S, --source", "the machine code with its source lines")
    .option("-t, --syms", "the symbols")
    .option("-h, --section-headers", "the sections")
    .option("-r, --reloc", "the relocations")
    .addHelpText("after", examples("xv6ts objdump -d build/kernel", "xv6ts objdump -S build/programs/racy"))
    .action(async (files: string[], flags: ObjdumpFlags) =>
      (await import("../tools/objdump.js")).objdump(files, flags),
    );
}
