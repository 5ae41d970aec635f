import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadMachine } from "../../../api/machine/bare-machine.js";
import { nodeHost } from "../../../api/node/index.js";
import { build } from "../../../builder/index.js";
import { listDirectory, lookUp, putFile, ROOT_INODE, Volume, verify } from "../../../formats/disk/index.js";
import { readDebugInfo } from "../../../formats/dwarf/index.js";
import { readElf } from "../../../formats/elf/index.js";
import { mkfsFiles, TOY_TREE, writeTree } from "../../support/trees.js";
import { program, workspace } from "../../support/workspace.js";

const { folder, path, read, write, xv6ts } = workspace();
const pattern = (length) => Uint8Array.from({ length }, (_, at) => (at * 7 + (at >> 9)) & 0xff);
const namesOn = (volume) =>
  listDirectory(volume, ROOT_INODE)
    .map(({ name }) => name)
    .slice(2);
const contentOf = (volume, name) => Buffer.from(volume.read(lookUp(volume, name).number));
const edited = (from, to) => ({ Makefile: String(TOY_TREE.Makefile).replace(from, to) });

/** One folder serves every build, so that only what a test changes is compiled. */
async function toy(changes = {}, files: string[] = [], tree = path("toy")) {
  const warnings: string[] = [];
  writeTree(folder, { ...TOY_TREE, ...changes }, tree);
  const built = await build(nodeHost, {
    tree,
    files: files.map(path),
    out: path("out"),
    loadMachine,
    onWarning: (text) => warnings.push(text),
  });
  return { ...built, volume: Volume.open("fs.img", built.fileSystem), warnings: warnings.join("\n") };
}

test("a tree gives a boot disk, a kernel with debug information and a disk of stripped programs", async () => {
  const { bootDisk, system, volume, warnings } = await toy();
  expect([bootDisk.length, bootDisk[510], bootDisk[511], warnings]).toEqual([100 * 512, 0x55, 0xaa, ""]);
  expect(Buffer.from(bootDisk).indexOf(system.kernel)).toBe(512);
  expect(readDebugInfo(system.kernel, "kernel").function("main")).toBeDefined();
  expect(namesOn(volume)).toEqual(["notes", "one", "two", "three"]);
  expect(readElf(contentOf(volume, "one"), "one").symbols).toEqual([]);
  expect(readElf(read("out/programs/one"), "one").symbols.map(({ name }) => name)).toContain("twice");
  expect(readdirSync(path("toy"), { recursive: true }).length).toBe(Object.keys(TOY_TREE).length + 1);
});

test.each([
  ["-O0", true, true],
  ["-O0 -fno-asynchronous-unwind-tables", true, false],
  ["-O0 -mpreferred-stack-boundary=2", false, true],
  ["-O2", false, false],
  ["-O2 -mpreferred-stack-boundary=4 -fasynchronous-unwind-tables", true, true],
])("with %s, calls are aligned: %s, and unwind tables are loaded: %s", async (flags, aligned, tables) => {
  await toy(edited("-O2", flags));
  const { sections } = readElf(read("out/programs/one"), "one");
  const SUB_12_FROM_ESP = Buffer.of(0x83, 0xec, 12);
  expect(Buffer.from(sections.find(({ name }) => name === ".text").data).includes(SUB_12_FROM_ESP)).toBe(aligned);
  expect(sections.some(({ name, address }) => name === ".eh_frame" && address > 0)).toBe(tables);
});

test("only what has changed is compiled again", async () => {
  await toy();
  expect((await toy()).compiled).toEqual([]);
  expect((await toy({ "inc/lib.h": "int twice(int n);\n" })).compiled).toEqual(["one.c"]);
});

test("a user's file gets the tree's flags, headers and libraries, even one that a single program links", async () => {
  write("mine/seven.h", "#define SEVEN 7\n");
  write(
    "mine/sub/two.c",
    '#include "lib.h"\n#include "../seven.h"\nint thrice(int), mark = ANSWER * 0x01010101 + SEVEN;\nint main(void) { return twice(thrice(mark)); }',
  );
  write("mine/data", "given");
  const { volume } = await toy({}, ["mine/sub/two.c", "mine/data"]);
  expect(namesOn(volume).sort()).toEqual(["data", "notes", "one", "three", "two"]);
  expect(contentOf(volume, "two").includes(Buffer.of(49, 42, 42, 42))).toBe(true);
  expect(contentOf(volume, "data").toString()).toBe("given");
});

test("an undefined symbol in a user's file is shown at its line", async () => {
  write("mine/lost.c", "int gone(void);\nint main(void) { return gone(); }");
  await expect(toy({}, ["mine/lost.c"])).rejects.toThrow(
    /lost\.c:2:25: error: undefined symbol 'gone'.*\n +2 \| int main/,
  );
});

test("a tree's header cannot read the host's files while a user's file is compiled", async () => {
  write("mine/secret.h", "int secret;\n");
  write("mine/user.c", '#define USER\n#include "lib.h"\nint main(void) { return 0; }');
  const header = `int twice(int);\n#ifdef USER\n#include ${JSON.stringify(path("mine/secret.h"))}\n#endif\n`;
  await expect(toy({ "inc/lib.h": header }, ["mine/user.c"])).rejects.toThrow("cannot find the header");
});

test("products that were handed in do not matter", async () => {
  const clean = await toy();
  const stale = {
    "one.o": "old",
    kernel: "old",
    _two: "old",
    "fs.img": "old",
    mkfs: "old",
    "table.S": "old",
    "lib.d": "lib.o: /usr/include/x.h gone.h",
  };
  const { fileSystem, system } = await toy(stale, [], path("stale"));
  expect(Buffer.compare(fileSystem, clean.fileSystem)).toBe(0);
  const loaded = ({ kernel }) =>
    readElf(kernel, "k")
      .sections.filter(({ address }) => address)
      .map(({ data }) => [...data]);
  expect(loaded(system)).toEqual(loaded(clean.system));
});

test("an output folder inside the tree is not seen by the next build, though the Makefile uses its name", async () => {
  const steps = "notes:\n\tmkdir build build/kernel\n\techo $(wildcard build/* */programs) >build/kernel/seen\n";
  const { notes: _, ...files } = TOY_TREE;
  const tree = writeTree(folder, { ...files, Makefile: `${files.Makefile}${steps}\tcp build/kernel/seen $@\n` });
  for (const out of [join(tree, "build"), join(tree, "build"), path("out")]) {
    const { fileSystem } = await build(nodeHost, { tree, out, loadMachine });
    expect(contentOf(Volume.open("fs.img", fileSystem), "notes").toString()).toBe("\n");
  }
  expect(readdirSync(join(tree, "build"))).toContain("kernel");
});

test("the tree's own files in an output folder are still seen", async () => {
  const tree = writeTree(folder, {
    ...TOY_TREE,
    ...edited("-I inc", "-I programs"),
    "programs/lib.h": "int twice(int);",
  });
  await build(nodeHost, { tree, out: tree, loadMachine });
  expect((await build(nodeHost, { tree, out: tree, loadMachine })).compiled).toEqual([]);
});

test.each([
  "clang -target i386-pc-linux-gnu",
  "clang --target=i686-elf -Qunused-arguments -no-integrated-as",
  "clang --target=x86_64-linux-gnu -m32",
])("CC may be %s", async (compiler) => {
  const usual = await toy();
  const { fileSystem } = await toy(edited("$(PREFIX)gcc", compiler));
  expect(Buffer.compare(fileSystem, usual.fileSystem)).toBe(0);
});

test("a linker script may name the kernel's file", async () => {
  const script = "OUTPUT(kernel) SECTIONS { .text 0x200000 : { *(.text*) } }";
  const { system } = await toy({ ...edited("-Ttext 0x100000 -o $@", "-T named.ld"), "named.ld": script });
  expect(readElf(system.kernel, "kernel").symbols.find(({ name }) => name === "main").value).toBe(0x200000);
});

test("a tree for another processor is refused as such", async () => {
  await expect(toy(edited("$(PREFIX)gcc", "clang -target x86_64-elf"))).rejects.toThrow(
    "the target 'x86_64-elf' is not supported",
  );
  await expect(toy(edited("LIBS =", "QEMU = qemu-system-riscv64\nLIBS ="))).rejects.toThrow(
    /^Makefile: error: this xv6 is for riscv64 .* only the x86 one$/,
  );
  expect((await toy(edited("LIBS =", "QEMU = qemu-system-x86_64\nLIBS ="))).warnings).toBe("");
});

test("with -O2 main is at address 0, as gcc has it", async () => {
  await toy({ "two.c": "int worker(void) { return 1; }\nint main(void) { return 2; }" });
  expect(readElf(read("out/programs/two"), "two").symbols.find(({ name }) => name === "main").value).toBe(0);
});

test("a warning does not stop the build, in spite of -Werror", async () => {
  expect((await toy({ "two.c": "int main(void) { return twice(1); }" })).warnings).toMatch(/^two\.c:1:\d+: warning:/);
});

test("a boot block that does not fit is replaced by ours", async () => {
  const { bootDisk, warnings } = await toy({ "boot.c": 'void start(void) { asm(".fill 600, 1, 0x90"); }' });
  expect(warnings).toMatch(/^Makefile:13: note: the boot block 'boot' is 6\d\d bytes .* own boot block is used$/);
  // cli, cld
  expect([bootDisk[0], bootDisk[1], bootDisk[510]]).toEqual([0xfa, 0xfc, 0x55]);
});

test("a program that needs floating point is left off the disk, but a kernel that does is an error", async () => {
  const source = "int main(int n) { return n * 1.5; }";
  const { volume, warnings } = await toy({ "two.c": source });
  expect([namesOn(volume), warnings]).toEqual([
    ["notes", "one", "three"],
    expect.stringContaining("'_two' is left off"),
  ]);
  await expect(toy({ "main.c": source })).rejects.toThrow(/main\.c:1:\d+: error: floating point/);
});

test("a mkfs that takes a folder gets the user's files there", async () => {
  write("mine/data", "given");
  const recipe = "mkdir -p root; cp notes root; cp _one root/one; ./mkfs $@ root";
  const { volume, system } = await toy(edited("./mkfs $@ notes $(PROGRAMS)", recipe), ["mine/data"]);
  expect([namesOn(volume), system.files.map(({ name }) => name)]).toEqual([
    ["data", "notes", "one"],
    ["notes", "one"],
  ]);
});

test("images of other names are found from the command that starts QEMU", async () => {
  const text = `${TOY_TREE.Makefile}qemu: xv6.img fs.img\n\tqemu-system-i386 -hdb fs.img xv6.img\n`;
  const { volume } = await toy({ Makefile: text.replaceAll("fs.img", "root.img").replaceAll("xv6.img", "os.img") });
  expect(namesOn(volume)).toContain("three");
});

test("a program's name cannot lead out of the output folder", async () => {
  const { system } = await toy(
    edited("./mkfs $@ notes", "cp _one _..; cp _one '_..\\x'; ./mkfs $@ _.. '_..\\x' notes"),
  );
  expect(system.files.map(({ name }) => name).slice(0, 2)).toEqual(["_", ".._x"]);
});

test("a full disk is an error that names mkfs and the file", async () => {
  write("mine/large", pattern(60_000));
  await expect(toy(mkfsFiles({ FSSIZE: 100 }), ["mine/large"])).rejects.toThrow(/mkfs: error: .*'_large'.*assertion/);
});

describe("a changed disk format takes effect, and is recognised from the image", () => {
  test.each([
    ["no log", { LOG: 0, LOG_FIRST: 0 }, 70_000, { logBlocks: 0, inodeStart: 2 }],
    ["the log last", { LOG: 10, LOG_FIRST: 0 }, 70_000, { logStart: 590, inodeStart: 2 }],
    ["larger blocks", { BSIZE: 1024, FSSIZE: 400 }, 100_000, { blockBytes: 1024, blocks: 400 }],
    ["more direct blocks", { NDIRECT: 28 }, 79_000, { directBlocks: 28 }],
    ["a doubly indirect block", { NDIRECT: 11, LEVELS: 2 }, 100_000, { directBlocks: 11, indirections: [1, 2] }],
    ["a field in the inode", { NDIRECT: 11, EXTRA: "owner," }, 70_000, { inode: { sizeAt: 12, addressesAt: 16 } }],
  ])("%s", async (_, shape, size, layout) => {
    write("mine/large", pattern(size));
    const { volume } = await toy({ ...mkfsFiles(shape), notes: pattern(9000) }, ["mine/large"]);
    expect(volume.layout).toMatchObject(layout);
    putFile(volume, { name: "copy", bytes: pattern(size) });
    const again = Volume.open("fs.img", volume.bytes);
    expect(verify(again).problems).toEqual([]);
    for (const name of ["large", "copy"]) expect(contentOf(again, name).equals(pattern(size))).toBe(true);
  });
});

describe("on the command line", () => {
  test("init makes a tree that can be changed and run, and does not overwrite one", async () => {
    expect((await xv6ts("init", "my os")).status).toBe(0);
    write("my os/userland/bin/hello.c", program('printf(1, "changed\\n");'));
    expect(await xv6ts("run", "--tree", "my os", "-c", "hello")).toMatchObject({ status: 0, stdout: "changed\n" });
    expect(await xv6ts("init", "my os")).toMatchObject({ status: 2, stderr: expect.stringContaining("already there") });

    write("my os/userland/bin/hello.c", `#include "../../../mine/seven.h"\n${program("")}`);
    write("mine/seven.h", "");
    expect(await xv6ts("build", "--tree", "my os")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("seven.h"),
    });
  });

  test("a folder that is no tree is refused, with the way to one", async () => {
    write("repo/p4/xv6/Makefile", "");
    const { status, stderr } = await xv6ts("build", "--tree", "repo");
    expect([status, stderr]).toEqual([
      2,
      expect.stringContaining(`There is a Makefile in ${join("repo", "p4", "xv6")}`),
    ]);
  });
});
