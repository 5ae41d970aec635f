// Random C programs from csmith, made freestanding: `main` returns the checksum. Needs csmith and gcc.

import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const SAFE_MATH = "/usr/include/csmith/safe_math.h";

const RUNTIME = `
#include <stdint.h>
#define INT_MAX __INT_MAX__
#define INT_MIN (-INT_MAX - 1)
#define CHAR_BIT 8
#define STATIC static
#define FUNC_NAME(name) (safe_##name)
#define LOG_INDEX
#define LOG_EXEC
#define UNDEFINED(value) (value)
#define printf(...)
#define platform_main_begin()
#define crc32_gentab()
#define platform_main_end(sum, verbose) return sum
#define transparent_crc(value, name, verbose) mix(value)
static uint32_t crc32_context;
static void mix(uint64_t value) { crc32_context = ((crc32_context ^ (uint32_t)value) * 16777619u ^ (uint32_t)(value >> 32)) * 16777619u + 1; }
`;

/** The program for a seed, already preprocessed. `folder` takes scratch files. */
export function csmithProgram(seed: number, folder: string, flags: readonly string[] = []): string {
  const run = (command: string, args: string[]) =>
    execFileSync(command, args, { cwd: folder, encoding: "utf8", maxBuffer: 1 << 26 });
  const integerMath = readFileSync(SAFE_MATH, "utf8").replace(/^STATIC [\s\S]*?^}/gm, (body) =>
    /float|double/.test(body) ? "" : body,
  );
  writeFileSync(join(folder, "csmith.h"), RUNTIME + integerMath);
  writeFileSync(join(folder, "random.c"), run("csmith", ["--seed", String(seed), "--no-argc", ...flags]));
  return run("gcc", ["-m32", "-ffreestanding", "-w", "-E", "-P", "random.c"]);
}

/** What `main` returns when gcc compiles it, or nothing if it runs too long to be a test. */
export function gccChecksum(program: string, folder: string): number | undefined {
  const driver = '#undef main\nint printf(const char *, ...); int main(void) { printf("%d", checksum()); return 0; }';
  writeFileSync(join(folder, "reference.c"), `#define main checksum\n${program}\n${driver}\n`);
  execFileSync("gcc", ["-m32", "-static", "-w", "reference.c", "-o", "reference"], { cwd: folder });
  try {
    return Number(execFileSync("qemu-i386", ["./reference"], { cwd: folder, encoding: "utf8", timeout: 1000 }));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ETIMEDOUT") return undefined;
    throw error;
  }
}
