// GNU tools read the DWARF that we write, and we read gcc's as they do.

import { spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import {
  DebugInfo,
  enumeratorName,
  type FrameState,
  findMember,
  readDebugInfo,
  readValueAt,
  sizeOfType,
} from "../../formats/dwarf/index.js";
import { readElf } from "../../formats/elf/index.js";
import { toolFolder } from "../support/build-steps.js";
import { askEverything, mutate, survey } from "../support/damage.js";
import { sampleExecutable, sampleObject } from "../support/debug-sample.js";
import { spellType } from "../support/debug-types.js";

const { folder, read, write, attempt, run, ourLd } = toolFolder();
let sessions = 0;

/** Runs a program in qemu-i386 under gdb's control, and returns what gdb prints. */
async function debug(program: string, commands: string): Promise<string> {
  const socket = join(folder, `gdb${sessions++}`);
  const qemu = spawn("qemu-i386", ["-g", socket, program], { cwd: folder, stdio: "ignore" });
  try {
    await vi.waitUntil(() => existsSync(socket), { timeout: 30_000 });
    write("commands", `set width 0\nset print entry-values no\ntarget remote ${socket}\n${commands}\n`);
    return run(`gdb -nx -batch -x commands ${program}`);
  } finally {
    qemu.kill("SIGKILL");
  }
}

describe.each(["our linker", "GNU ld"])("our DWARF, linked by %s", (linker) => {
  const build = (unwindTables = false) => {
    write("sample.o", sampleObject(unwindTables));
    if (linker === "GNU ld") run("ld -m elf_i386 sample.o -o sample");
    else write("sample", sampleExecutable(unwindTables));
  };

  test("readelf finds no fault", () => {
    build(true);
    expect(attempt("readelf --debug-dump sample")).toMatchObject({ status: 0, stderr: "" });
  });

  test.each([".debug_frame", ".eh_frame"])(
    "gdb has a backtrace with arguments at every instruction, from %s",
    async (frames) => {
      build(frames === ".eh_frame");
      if (frames === ".eh_frame") run("objcopy --remove-section .debug_frame sample");
      const step = 'printf "@\\n"\nbt\nup-silently 9\ninfo locals\nstepi\n';
      const stops = (await debug("sample", `break *leaf\ncontinue\n${step.repeat(14)}`)).split("@\n").slice(1);
      expect(stops).toHaveLength(14);
      for (const stop of stops)
        expect(stop).toMatch(
          /leaf \(a=20, b=4294967298\) at sample.c:\d\n#\d .* in main \(\) at sample.c:11\nkept = 77/,
        );
    },
  );

  test("gdb shows inlined calls, locals and types", async () => {
    build();
    const output = await debug(
      "sample",
      "break twice\ncontinue\nbt\ninfo locals\nbreak *stored\ncontinue\ninfo locals\nprint root\nptype root",
    );
    expect(output).toMatch(/#0 +twice \(n=21\) at twice.h:2\n#1 +leaf .* at sample.c:6\n.*\nfactor = 2/);
    expect(output).toContain("inner = 42\nsum = 21\n");
    expect(output).toMatch(/next = 0x\w+ <root>, colour = BLACK, flag = 5, level = -3, {tag = "abc"}/);
    expect(output).toContain("uint flag : 3;");
  });
});

// addr2line 2.40 misnames file 1 of a DWARF 5 table unless it is the main file, so the first code is not in the header.
const SOURCE = `int early(void) { return 0; }
#include "clamp.h"
typedef unsigned short half;
enum state { IDLE, BUSY = 200, BROKEN = -1 };
struct node { char name[3][5]; half id; unsigned a : 5, b : 9; volatile enum state state; int (*visit)(struct node *); long long big; } nodes[4];
const int facts[] = { sizeof(struct node), __builtin_offsetof(struct node, id), __builtin_offsetof(struct node, big) };
static inline int weigh(int value, int limit) { return clamp(value * 3, limit) + nodes[value & 3].id; }
__attribute__((noinline)) int walk(int depth, int seed) {
  static int calls;
  int total = seed + calls++;
  for (int i = 0; i < depth; i++) {
    int part = walk(depth - 1, weigh(total, 50 + i));
    total += part ^ i;
  }
  return total;
}
int main(void) { int result = walk(2, 5); nodes[1].id = result; return result; }
void _start(void) { __asm__ volatile("int $0x80" : : "a"(1), "b"(main())); }
`;

describe.each([
  "-O0 -gdwarf-5",
  "-O2 -gdwarf-5",
  "-O2 -gdwarf-4 -fno-asynchronous-unwind-tables -fno-omit-frame-pointer",
  "-O2 -gdwarf-3 -gstrict-dwarf",
  "-O1 -gdwarf-2 -gstrict-dwarf",
])("gcc %s", (flags) => {
  const build = () => {
    write("clamp.h", "static inline int clamp(int value, int limit) {\n  return value > limit ? limit : value;\n}\n");
    write("prog.c", SOURCE);
    write("first.c", "struct node; struct node *opaque; int first(int n) { return n + 1; }");
    run(`gcc -m32 -fno-pie -fno-ipa-cp ${flags} -c first.c prog.c`);
    ourLd("first.o prog.o -o prog");
    const file = readElf(read("prog"), "prog");
    const text = file.sections.find(({ name }) => name === ".text");
    const info = readDebugInfo(read("prog"), "prog");
    return {
      file,
      info,
      addresses: Array.from({ length: text.size }, (_, i) => text.address + i).filter((a) => info.functionAt(a)),
    };
  };

  test("every address has the frames that addr2line gives", () => {
    const { info, addresses } = build();
    const theirs = run("addr2line -a -f -i -s -e prog", addresses.map((a) => a.toString(16)).join("\n"));
    const ours = addresses.flatMap((address) => [
      `0x${address.toString(16).padStart(8, "0")}`,
      ...info.framesAt(address).flatMap(({ name, at }) => [name, `${at.file}:${at.line}`]),
    ]);
    expect(addresses.length).toBeGreaterThan(150);
    expect(ours).toEqual(
      theirs
        .replace(/ \(discriminator \d+\)/g, "")
        .trim()
        .split("\n"),
    );
  });

  test("types have the layout that gcc computes", () => {
    const { file, info } = build();
    const node = info.type("struct node");
    const rodata = file.sections.find(({ name }) => name === ".rodata");
    const facts = [0, 4, 8].map((i) => rodata.data[info.global("facts").address - rodata.address + i]);
    expect([sizeOfType(node), findMember(node, "id").offset, findMember(node, "big").offset]).toEqual(facts);
    expect(findMember(node, "b")).toMatchObject({ offset: 18, bits: { offset: 5, width: 9 } });
    expect(["name", "visit"].map((name) => spellType(findMember(node, name).type, name))).toEqual([
      "char name[3][5]",
      "int (*visit)(struct node *)",
    ]);
    expect([200, -1].map((value) => enumeratorName(findMember(node, "state").type, value))).toEqual(["BUSY", "BROKEN"]);
    expect(sizeOfType(info.global("opaque").type.target)).toBe(facts[0]);
    expect(
      info
        .globals()
        .map(({ name }) => name)
        .sort(),
    ).toEqual(["calls", "facts", "nodes", "opaque"]);
  });

  test("callers and variables are those that gdb finds, at each of 150 instructions", async () => {
    const { info } = build();
    const step =
      'printf "@%u %u %u %u %u %u %u %u %u\\n", $eax, $ecx, $edx, $ebx, $esp, $ebp, $esi, $edi, $eip\nx/100uw $esp - 40\nbt full\nstepi\n';
    const stops = (await debug("prog", `break *walk\ncontinue\ndelete\n${step.repeat(150)}`)).split("@").slice(1);
    let compared = 0;
    for (const stop of stops) {
      const registers = stop.split("\n")[0].split(" ").map(Number);
      const stack = [...stop.matchAll(/^0x\w+:\t(.*)/gm)].flatMap(([, row]) => row.split("\t").map(Number));
      const readWord = (address: number) => stack[(address - registers[4] + 40) / 4];
      let frame: FrameState = { pc: registers[8], registers, readWord };
      for (const [text, pc, name] of stop.matchAll(/^#\d+ +(?:(0x\w+) in )?(\w+) .*(?:\n {8}.*)*/gm)) {
        if (!info.function(name)) continue; // inlined
        if (pc) expect(frame.pc).toBe(Number(pc));
        const ours = info.framesAt(frame.isCaller ? frame.pc - 1 : frame.pc).at(-1);
        expect(ours.name).toBe(name);
        for (const [, variable, value] of text.matchAll(/(\w+) ?= ?(-?\d+)/g)) {
          // The first is not on the stack. The second is in %eax, which gdb wrongly takes to survive a call.
          if (variable === "calls" || variable === "result") continue;
          const where = [...ours.parameters, ...ours.locals].find(({ name }) => name === variable).locate(frame);
          expect(where && Number(readValueAt(where, 4, readWord)) | 0, `${variable} in ${text}`).toBe(Number(value));
          compared++;
        }
        frame = info.callerOf(frame);
      }
    }
    expect(compared).toBeGreaterThan(300);
  });

  test("damaged debug sections are read or refused", () => {
    const { file, addresses } = build();
    const targets = file.sections.filter(({ name }) => /^\.(debug|eh_frame)/.test(name));
    const some = addresses.filter((_, i) => i % 16 === 0);
    const { accepted, refused } = survey(600, (seed) => {
      const sections = file.sections.map((s) =>
        s === targets[seed % targets.length] ? { ...s, data: mutate(s.data, seed) } : s,
      );
      askEverything(new DebugInfo({ ...file, sections }, "prog"), some);
    });
    expect(Math.min(accepted, refused)).toBeGreaterThan(40);
  });
});
