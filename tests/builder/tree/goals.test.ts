// What a build takes from `make qemu`, and what it says of the usual slips in a Makefile.

import { rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { loadMachine } from "../../../api/machine/bare-machine.js";
import { machineHardware } from "../../../api/machine/hardware.js";
import { nodeHost } from "../../../api/node/index.js";
import { build } from "../../../builder/index.js";
import { MemoryDisk } from "../../../emulator/index.js";
import { lookUp, Volume } from "../../../formats/disk/index.js";
import { type Files, TOY_TREE, writeTree } from "../../support/trees.js";
import { workspace } from "../../support/workspace.js";

const { folder, path, write } = workspace();
const MAKEFILE = String(TOY_TREE.Makefile);
const QEMU = "qemu-system-i386 -hdb fs.img xv6.img";

async function toy(Makefile: string, changes: Files = {}, files: string[] = []) {
  rmSync(path("toy"), { recursive: true, force: true });
  const tree = writeTree(folder, { ...TOY_TREE, Makefile, ...changes }, path("toy"));
  const warnings: string[] = [];
  const onWarning = (text: string) => warnings.push(text.split("\n")[0].replace(/^Makefile[\d:]* /, ""));
  const { system, fileSystem } = await build(nodeHost, { tree, files, out: path("out"), loadMachine, onWarning });
  const volume = Volume.open("fs.img", fileSystem);
  const read = (name: string) => Buffer.from(volume.read(lookUp(volume, name).number)).toString();
  return { hardware: system.hardware, warnings, read };
}

const withQemu = (recipe: string, more = "") => toy(`${MAKEFILE}qemu: xv6.img fs.img\n\t${recipe}\n${more}`);

describe("make qemu", () => {
  test("may start QEMU from an inner make, under timeout, and clean up afterwards", async () => {
    const inner = `start: ; timeout 9 ${QEMU} -smp $N; rm fs.img`;
    expect(await withQemu("$(MAKE) start N=3", inner)).toMatchObject({ hardware: { cpus: 3 }, warnings: [] });
  });

  test("passes its own variables to what it builds", async () => {
    const { read } = await withQemu(QEMU, "qemu: WHO = qemu\nnotes: one.c ; echo $(WHO) $(MAKECMDGOALS) >$@");
    expect(read("notes")).toBe("qemu qemu\n");
  });

  test.each([
    ["dd if=/dev/zero of=$@ count=4", 2048],
    ["qemu-img create -f raw $@ 1M", 1 << 20],
    ["fallocate -l 8K $@", 8192],
  ])("gets an extra disk from '%s'", async (recipe, bytes) => {
    const { hardware } = await withQemu(`${QEMU} -hdd swap.img`, `swap.img: ; ${recipe}`);
    expect(hardware.extraDisks.map((disk) => disk?.length)).toEqual([undefined, bytes]);
  });

  test("may put the file system after another disk", async () => {
    const { hardware } = await withQemu("qemu -hda xv6.img -hdb notes -hdc fs.img");
    const { disks } = machineHardware(
      [1, 2].map((mark) => new MemoryDisk(Uint8Array.of(mark))),
      hardware,
    );
    expect(disks.map(({ bytes }) => bytes[0])).toEqual([1, "s".charCodeAt(0), 2]);
  });

  test("may name a disk that nothing makes, and a device that we lack", async () => {
    expect((await withQemu(`${QEMU} -hdc swap.img -net nic`)).warnings).toEqual([
      expect.stringMatching(/^note: make qemu gives QEMU a network card/),
      expect.stringMatching(/^warning: the system runs without the disk 'swap.img' .*no rule makes it$/),
    ]);
  });

  test("may fail before QEMU, whose options are then those of QEMUOPTS", async () => {
    const { hardware, warnings } = await withQemu("xterm -e qemu $(QEMUOPTS)", "QEMUOPTS = -smp 4");
    expect([hardware.cpus, warnings]).toEqual([
      4,
      [expect.stringMatching(/cannot run 'xterm'.*only the disk images$/)],
    ]);
  });

  test("fails if a file does not compile with its variables", async () => {
    await expect(withQemu(QEMU, "qemu: CFLAGS += -Dtwice=2")).rejects.toThrow(/lib\.c:1:\d+: error/);
  });
});

test("a tree may need a plain make first", async () => {
  const steps = "notes: one.c ; echo made >obj/x && cp obj/x $@\nobj: ; mkdir obj\n";
  expect((await toy(`all: obj xv6.img fs.img\n${MAKEFILE}${steps}`)).read("notes")).toBe("made\n");
  await expect(toy(`all: xv6.img fs.img\n${MAKEFILE}${steps}`)).rejects.toThrow("its folder does not exist");
});

test.each([
  ["with a .DEFAULT rule", `${MAKEFILE.replaceAll("notes", "README")}.DEFAULT: ; exit 1`],
  ["that only mkfs asks for", MAKEFILE.replace("$@ notes", "$@ README")],
])("a missing README has a stand-in, also %s", async (_, text) => {
  const { read, warnings } = await toy(text);
  expect([read("README"), warnings]).toEqual([expect.stringContaining("without"), [expect.stringContaining("README")]]);
});

describe("a slip is named", () => {
  const sources = { "hello.c": '#include "user.h"\nint main(void) { return 0; }', "user.h": "", "data/in.txt": "" };
  const strict = {
    "mkfs.c": String(TOY_TREE["mkfs.c"]).replace("FILE *from", "assert(!strchr(path, '/'));\nFILE *from"),
  };
  test.each([
    ["hello", "For an xv6 program, write '_hello'"],
    ["_Hello", "There is 'hello.c', but no 'Hello.c'"],
    ["_gone", "no rule makes it. There is no 'gone.c'"],
    ["data/in.txt", /at the argument 'data\/in.txt'.* takes no '\/'/],
  ])("%s among the programs", async (word, message) => {
    const text = MAKEFILE.replace("_two _three", `_two ${word} _three`);
    await expect(toy(text, { ...sources, ...(word.includes("/") && strict) })).rejects.toThrow(message);
  });
});

describe("the host's headers", () => {
  const XV6_PRINTF = { "lib.c": `${TOY_TREE["lib.c"]}void printf(int fd, const char *format, ...) {}` };
  const HELLO = '#include <stdio.h>\nint main(void) { printf("hello\\n"); }';
  const adding = (text: string, changes: Files = {}) => {
    write("mine.c", text);
    return toy(MAKEFILE, changes, [path("mine.c")]);
  };

  test("may be included and not used, in the kernel and in programs", async () => {
    const headers = ["time", "pthread", "signal", "math", "stdio", "sys/time", "sys/mman", "sys/param", "linux/types"];
    const text = `${headers.map((name) => `#include <${name}.h>\n`).join("")}int main(void) { return NULL != 0; }`;
    expect((await adding(text, { "main.c": text })).warnings).toEqual([]);
  });

  test("give no printf, if the tree's takes a descriptor", async () => {
    await expect(adding(HELLO, XV6_PRINTF)).rejects.toThrow(/mine.c:1:10: .*'stdio.h'. xv6 has no standard C library/);
    const { warnings } = await toy(MAKEFILE, { ...XV6_PRINTF, "two.c": HELLO });
    expect(warnings).toEqual([expect.stringMatching(/^two.c: warning: .* takes a file descriptor first/)]);
  });

  test("do no harm, if the tree's printf is the standard one", async () => {
    const changes = { "lib.c": XV6_PRINTF["lib.c"].replace("int fd, ", ""), "two.c": HELLO };
    expect((await adding(HELLO, changes)).warnings).toEqual([]);
  });

  const THREADS = "#include <pthread.h>\nint main(void) { return pthread_join(0, 0); }";
  test.each([
    [THREADS, "// thread_create", /'pthread.h'. xv6 has no pthreads\n/],
    [
      THREADS,
      "int kthread_create(void), sem_wait(int);",
      /no pthreads: "user.h" declares kthread_create and sem_wait\n/,
    ],
    ['#include <stdlib.h>\n#include "user.h"', "int exit(void);", /'stdlib.h'. xv6 has no standard C library/],
    ["int main(void) { return rand(); }", "", /this system's library has no 'rand'/],
    ["#include <setjmp.h>\njmp_buf b;", "", /'jmp_buf'.*<setjmp.h>: note: .* empty stand-in/s],
    ["#include <time.h>\nint main(void) { return typo; }", "", /^[^\n]*'typo'(?!.*time\.h)/s],
  ])("get a true hint: %j with %j", async (text, user, message) => {
    await expect(adding(text, { "user.h": user })).rejects.toThrow(message);
  });
});

test("-Wno-NAME holds for the tree's files and the user's", async () => {
  const text = "int main(void) { int idle; return 0; }";
  write("mine.c", text);
  const warned = async (flags: string) =>
    (await toy(MAKEFILE.replace("-Wall", flags), { "two.c": text }, [path("mine.c")])).warnings.length;
  expect([await warned("-Wall -Wno-unused-variable"), await warned("-Wall")]).toEqual([0, 2]);
});

test("a source with the wrong ending goes on the disk with a warning", async () => {
  write("V.C", "text");
  const { read, warnings } = await toy(MAKEFILE, {}, [path("V.C")]);
  expect([read("V.C"), warnings]).toEqual(["text", [expect.stringMatching(/V\.C: warning: .* rename it to V\.c$/)]]);
});
