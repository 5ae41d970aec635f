// Small source trees with a Makefile, in temporary folders.

import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { nodeHost } from "../../api/node/index.js";
import { ConfinedFolder } from "../../builder/folders/confined-folder.js";
import { BuildSteps } from "../../builder/index.js";
import { makeGoals, readMakefiles } from "../../builder/make/make.js";
import { Budget } from "../../builder/tree/budget.js";
import { startBuild } from "../../builder/tree/index.js";
import { runBare } from "../../inspector/index.js";

export type Files = Record<string, string | Uint8Array>;

export function writeTree(parent: string, files: Files, folder = mkdtempSync(join(parent, "tree-"))): string {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** Makes the default goal, and returns the file `out`. */
export function runMake(folder: string, work?: number, operands: string[] = []) {
  const steps = new BuildSteps(nodeHost);
  const { context, files } = startBuild(
    steps,
    new ConfinedFolder(nodeHost, folder),
    2,
    runBare,
    new Budget(nodeHost.clock, work),
  );
  makeGoals(readMakefiles(context, files, { folder: "/xv6", operands }), []);
  return { out: new TextDecoder().decode(files.read("/xv6/out")), warnings: [...steps.warnings].join("\n") };
}

/** Takes files by name, or else a folder. Its constants come from the command line or from shape.h. */
const MKFS = `
#include <assert.h>
#include <dirent.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include "shape.h"

#define PER_BLOCK (BSIZE / 4)
#define INODES 32
struct node { short type, device[2], links; unsigned EXTRA size, direct[NDIRECT], index[LEVELS]; };
#define INODE_BLOCKS (INODES * sizeof(struct node) / BSIZE + 1)
enum { INODE_START = 2 + (LOG_FIRST ? LOG : 0), BITMAP = INODE_START + INODE_BLOCKS };

static unsigned disk[FSSIZE][PER_BLOCK], used = BITMAP + 1, inodes = 1;
#define NODE(number) ((struct node *)disk[INODE_START] + (number))

static unsigned *block(unsigned *address) {
  if (!*address) *address = used++;
  assert(used <= FSSIZE - (LOG_FIRST ? 0 : LOG));
  return disk[*address];
}

static void append(struct node *file, int byte) {
  unsigned n = file->size / BSIZE, past = n - NDIRECT - PER_BLOCK, *address;
  if (n < NDIRECT) address = &file->direct[n];
  else if (n < NDIRECT + PER_BLOCK) address = block(&file->index[0]) + n - NDIRECT;
  else address = block(block(&file->index[LEVELS - 1]) + past / PER_BLOCK) + past % PER_BLOCK;
  ((char *)block(address))[file->size++ % BSIZE] = byte;
}

static void name(const char *text, int number) {
  char entry[16] = {number};
  strncpy(entry + 2, text, 14);
  for (int i = 0; i < 16; i++) append(NODE(1), entry[i]);
}

static void add(const char *path) {
  FILE *from = fopen(path, "r");
  char bytes[256];
  assert(from);
  *NODE(++inodes) = (struct node){.type = 2, .links = 1};
  name(path + (*path == '_'), inodes);
  for (int got; (got = fread(bytes, 1, sizeof bytes, from));)
    for (int i = 0; i < got; i++) append(NODE(inodes), bytes[i]);
  fclose(from);
}

int main(int argc, char **argv) {
  FILE *to = fopen(argv[1], "w");
  unsigned super[] = {FSSIZE, FSSIZE - used - (LOG_FIRST ? 0 : LOG), INODES, LOG, 2, INODE_START, BITMAP};
  memcpy(disk[1], super, LOG_FIRST ? 28 : 16);
  *NODE(1) = (struct node){.type = 1, .links = 1};
  name(".", 1);
  name("..", 1);
  DIR *folder = opendir(argv[2]);
  if (folder && chdir(argv[2]) == 0) {
    for (struct dirent *entry; (entry = readdir(folder));)
      if (entry->d_name[0] != '.') add(entry->d_name);
  } else for (int i = 2; i < argc; i++) add(argv[i]);
  for (unsigned i = 0; i < used; i++) disk[BITMAP][i / 32] |= 1u << i % 32;
  return fwrite(disk, sizeof disk, 1, to) != 1;
}
`;

export function mkfsFiles(changes = {}): Files {
  const shape = { BSIZE: 512, FSSIZE: 600, NDIRECT: 12, LEVELS: 1, LOG: 30, LOG_FIRST: 1, EXTRA: "", ...changes };
  const defines = Object.entries(shape).map(([name, value]) => `#define ${name} ${value}\n`);
  return { "mkfs.c": MKFS, "shape.h": defines.join("") };
}

/** Builds and boots nothing like an operating system, but has all the steps of one. */
export const TOY_TREE: Files = {
  ...mkfsFiles(),
  Makefile: `PREFIX := $(shell if i386-elf-objdump -i 2>&1 | grep -q '^elf32-i386$$'; then echo i386-elf-; fi)
CC = $(PREFIX)gcc
CFLAGS = -O2 -Wall -Werror -MD -DANSWER=42 -I inc
LDFLAGS = -m $(shell $(LD) -V | grep elf_i386)
LIBS = lib.o
PROGRAMS = _one _two _three
xv6.img: boot kernel
	dd if=/dev/zero of=$@ count=100
	dd if=boot of=$@ conv=notrunc
	dd if=kernel of=$@ seek=1 conv=notrunc
boot: boot.o
	$(LD) $(LDFLAGS) -N -e start -Ttext 0x7C00 -o boot.elf $^
	objcopy -S -O binary -j .text boot.elf $@
	./seal.pl $@
kernel: main.o table.o
	$(LD) $(LDFLAGS) -e main -Ttext 0x100000 -o $@ $^
	objdump -S $@ > kernel.asm
table.S: table.pl
	perl $< > $@
_three: extra.o
_%: %.o $(LIBS)
	$(LD) $(LDFLAGS) -N -e main -Ttext 0 -o $@ $^
mkfs: mkfs.c shape.h
	gcc -o $@ $<
fs.img: mkfs notes $(PROGRAMS)
	./mkfs $@ notes $(PROGRAMS)
-include *.d
`,
  "seal.pl": String.raw`#!/usr/bin/perl
open(my $in, "<", $ARGV[0]) or die; my $size = read($in, my $code, 600);
die "too large\n" if $size > 510;
open(my $out, ">", $ARGV[0]); print $out $code, chr(0) x (510 - $size), pack("v", 0xaa55);
`,
  "table.pl": String.raw`print ".data\n.globl table\ntable:\n"; print ".long $_\n" for 1..3;`,
  "boot.c": "void start(void) { for (;;); }\n",
  "main.c": "extern int table[]; int main(void) { return table[1]; }\n",
  "inc/lib.h": "int twice(int);\n",
  "lib.c": "int twice(int n) { return 2 * n; }\n",
  "extra.c": "int thrice(int n) { return 3 * n; }\n",
  "one.c": '#include "lib.h"\nint main(void) { return twice(ANSWER); }\n',
  "two.c": "int main(void) { return 2; }\n",
  "three.c": "int thrice(int); int main(void) { return thrice(1); }\n",
  notes: "some notes\n",
};
