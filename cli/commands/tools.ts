// `cc`, `as`, `ld` and `objdump`. GNU's options for the first three do not follow Commander's rules, so their words
// are passed on as they are.

import { type Command, InvalidArgumentError, Option } from "commander";
import { examples, repeated } from "../options/common.js";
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
  -Wl,ARG           pass ARG to the linker
  -x LANGUAGE       take the files that follow as c, assembler or assembler-with-cpp
  -                 read standard input; needs -x or -E
  -MD, -MMD         also write a make rule that names the headers, to a .d file
  -M, -MM           write only that rule; with all four, -MF FILE, -MT TARGET and -MP apply
  --version, -dumpmachine`;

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

function address(text: string): number {
  if (/^(?:0x[\da-f]+|\d+)$/i.test(text) && Number(text) < 2 ** 32) return Number(text);
  throw new InvalidArgumentError("Give an address such as 0x7c00.");
}

export function declareTools(program: Command): void {
  const gnuStyle = (name: string, description: string, help: string): Command =>
    program
      .command(name)
      .description(description)
      .usage("[options] files...")
      .argument("[args...]")
      .version(`xv6ts ${name} ${program.version()}`, "--version")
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
    .version(`xv6ts objdump ${program.version()}`, "--version")
    .option("-d, --disassemble", "the machine code")
    .option("-D, --disassemble-all", "every section as machine code")
    .option("-S, --source", "the machine code with its source lines")
    .option("-l, --line-numbers", "with the machine code, each file and line")
    .option("-j, --section <name>", "disassemble only this section; repeatable", repeated)
    .option("-M, --disassembler-options <words>", "i8086 for 16-bit code, or i386")
    .option("-m, --architecture <name>", "the same")
    .addOption(new Option("-b, --target <format>", "binary for bare machine code").choices(["elf32-i386", "binary"]))
    .option("--adjust-vma <address>", "with -b binary, the address of the first byte", address)
    .option("-t, --syms", "the symbols")
    .option("-h, --section-headers", "the sections")
    .option("-r, --reloc", "the relocations")
    .addHelpText(
      "after",
      examples(
        "xv6ts objdump -d build/kernel",
        "xv6ts objdump -S build/programs/racy",
        "xv6ts objdump -D -b binary -M i8086 --adjust-vma 0x7c00 bootblock",
      ),
    )
    .action(async (files: string[], flags: ObjdumpFlags) =>
      (await import("../tools/objdump.js")).objdump(files, flags),
    );
}
