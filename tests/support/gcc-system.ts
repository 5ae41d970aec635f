// Our kernel and userland, built by gcc, GNU binutils and make.

import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { nodeHost, PACKAGE_ROOT } from "../../api/node/index.js";
import { Sources } from "../../builder/index.js";
import { makeBootDisk, signBootSector } from "../../formats/disk/boot-disk.js";
import { makeFileSystem } from "../../formats/disk/index.js";

const REQUIRED_FLAGS = "-m32 -O2 -ffreestanding -fno-pie -fno-stack-protector -fno-strict-aliasing";
const LD = "ld -m elf_i386 --no-warn-rwx-segments -z noexecstack";

/** Builds in `folder` with two jobs. `seconds` is the time of make, which leaves out making the two images. */
export function buildWithGcc(folder: string, flags: string, morePrograms: readonly string[] = []) {
  const root = (path: string) => join(PACKAGE_ROOT, path);
  const tree = new Sources(nodeHost, PACKAGE_ROOT);
  const sources = (under: string) => tree.list(under).filter((name) => /\.[cS]$/.test(name));
  const rules: string[] = [];
  const rule = (target: string, inputs: string[], command: string) => {
    rules.push(`${target}: ${inputs.join(" ")}\n\t${command}\n`);
    return target;
  };
  const compile = (source: string, ...folders: string[]) => {
    const includes = [...folders, "userland/include"].map((name) => `-I"${root(name)}"`).join(" ");
    return rule(`${rules.length}.o`, [], `gcc ${REQUIRED_FLAGS} ${flags} ${includes} -c "${source}" -o $@`);
  };

  const objects = new Map(sources("kernel-src").map((path) => [path, compile(root(path), "kernel-src")]));
  const bootObject = objects.get("kernel-src/boot/boot.S") as string;
  const kernelObjects = [...objects.values()].filter((object) => object !== bootObject);
  rule("kernel", kernelObjects, `${LD} -T "${root("kernel-src/kernel.ld")}" -o $@ $^`);
  rule("boot", [bootObject], `${LD} -N -e start -Ttext 0x7c00 -o $@ $^ && objcopy -O binary -j .text $@`);
  const libraryObjects = sources("userland/lib").map((path) => compile(root(path)));
  rule("libuser.a", libraryObjects, "ar rcs $@ $^");
  const programs = [...[...sources("userland/bin"), ...sources("userland/demos")].map(root), ...morePrograms].map(
    (path) => rule(`_${basename(path, ".c")}`, [compile(path), "libuser.a"], `${LD} -N -s -Ttext 0 -o $@ $^`),
  );
  writeFileSync(join(folder, "Makefile"), [`all: kernel boot ${programs.join(" ")}\n`, ...rules].join(""));

  const start = performance.now();
  execFileSync("make", ["-r", "-s", "-j2"], { cwd: folder });
  const seconds = (performance.now() - start) / 1000;
  const read = (name: string) => readFileSync(join(folder, name));
  const [bootDisk, fileSystem] = [join(folder, "gcc.img"), join(folder, "gcc-fs.img")];
  writeFileSync(bootDisk, makeBootDisk(signBootSector("boot", read("boot")), read("kernel")));
  writeFileSync(fileSystem, makeFileSystem(programs.map((name) => ({ name: name.slice(1), bytes: read(name) }))));
  return { bootDisk, fileSystem, seconds };
}
