// Our objects beside gcc's: calls in both directions, and our debug information as GDB reads it.

import { execFileSync, spawn } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test, vi } from "vitest";
import { compile } from "../../compiler/index.js";
import { compileC, runObjects } from "../support/run-c.js";

const folder = mkdtempSync(join(tmpdir(), "xv6ts-compiler-"));
afterAll(() => rmSync(folder, { recursive: true }));

const run = (command: string, ...args: string[]) =>
  execFileSync(command, args, { cwd: folder, encoding: "utf8", timeout: 60_000 });

function gccObject(text: string) {
  writeFileSync(join(folder, "gcc.c"), text);
  run("gcc", "-m32", "-O2", "-fno-pic", "-fno-stack-protector", "-ffreestanding", "-c", "gcc.c");
  return { name: "gcc.o", bytes: readFileSync(join(folder, "gcc.o")) };
}

const TYPES = "struct odd { char c[3]; }; struct pair { int a; long long b; }; struct big { int v[20]; short last; };";

const CALLEES = `${TYPES}
  signed char narrow(signed char a, unsigned short b) { return a + b; }
  long long wide(int a, long long b, int c) { return b * a + c; }
  struct odd flip(struct odd o, int n) { return (struct odd){ { o.c[2], o.c[1], o.c[0] + n } }; }
  struct pair swap(struct pair p) { return (struct pair){ p.b, p.a }; }
  struct big grow(char c, struct big b, int n) { b.v[19] += n; b.last += c; return b; }
  int mixed(int n, ...) {
    __builtin_va_list ap; __builtin_va_start(ap, n);
    long long q = __builtin_va_arg(ap, long long); struct odd o = __builtin_va_arg(ap, struct odd);
    return n + (q >> 32) + o.c[2] + __builtin_va_arg(ap, int);
  }
  int busy(int (*f)(int), int x) { int a = f(x), b = f(a), c = f(b), d = f(c); return a + 10 * b + 100 * c + 1000 * d; }`;

const CALLER = `${TYPES}
  signed char narrow(signed char, unsigned short); long long wide(int, long long, int); struct odd flip(struct odd, int);
  struct pair swap(struct pair); struct big grow(char, struct big, int); int mixed(int, ...); int busy(int (*)(int), int);
  static int next(int x) { asm volatile("movl $0, %%ebx; movl $0, %%esi; movl $0, %%edi" ::: "ebx", "esi", "edi"); return x + 1; }
  struct big b = { .v[19] = 1, .last = 2 };
  int main(void) {
    for (int turn = 0; turn < 3; turn++) {
      if (narrow(100, 100) != -56) return 1;
      if (wide(-3, 1ll << 40, turn) != -(3ll << 40) + turn) return 2;
      if (flip((struct odd){ { 1, 2, 3 } }, 4).c[2] != 5) return 3;
      if (swap((struct pair){ -1, 7 }).b != -1) return 4;
      struct big r = grow(3, b, 4);
      if (r.v[19] != 5 || r.last != 5 || b.last != 2) return 5;
      if (mixed(1, 20ll << 32, (struct odd){ { 0, 0, 100 } }, 4000) != 4121) return 6;
      if (busy(next, 0) != 4321) return 7;
    }
    return 42;
  }`;

describe.each([false, true])("calling convention, optimised: %s", (optimise) => {
  test("our code calls gcc's", () => {
    expect(runObjects([compileC(CALLER, { optimise }), gccObject(CALLEES)]).value).toBe(42);
  });

  test("gcc's code calls ours", () => {
    expect(runObjects([gccObject(CALLER), compileC(CALLEES, { optimise })]).value).toBe(42);
  });
});

const DEBUGGED = `struct point { int x, y; } origin = { 3, 4 };
volatile int sink;
__attribute__((noinline)) void leaf(int depth, struct point *p) {
  static int calls = 40;
  long long total = 1ll << 40;
  for (int i = 7; i < 8; i++) {
    char word[4] = "hey";
    sink = depth + word[i - 7] + total + calls++ + p->x;
  }
}
static void middle(int n) {
  leaf(n + 1, &origin);
}
void _start(void) {
  middle(4);
  asm volatile("int $0x80" :: "a"(1), "b"(0));
}
`;

async function debugSession(optimise: 0 | 2, ...commands: string[]): Promise<string> {
  writeFileSync(join(folder, "p.c"), DEBUGGED);
  writeFileSync(join(folder, "p.o"), compile({ name: "p.c", text: DEBUGGED }, { optimise, debug: true }).object);
  run("ld", "-m", "elf_i386", "-z", "noexecstack", "p.o", "-o", "p");
  const socket = join(folder, `gdb${optimise}`);
  const qemu = spawn("qemu-i386", ["-g", socket, "./p"], { cwd: folder, stdio: "ignore" });
  try {
    await vi.waitUntil(() => existsSync(socket), { timeout: 30_000 });
    return run(
      "gdb",
      "-nx",
      "-batch",
      "p",
      ...[`target remote ${socket}`, ...commands].flatMap((command) => ["-ex", command]),
    );
  } finally {
    qemu.kill("SIGKILL");
  }
}

test("at -O0 GDB shows arguments, locals and callers", async () => {
  const output = await debugSession(
    0,
    "break leaf",
    "continue",
    "break 8",
    "continue",
    "info locals",
    "print *p",
    "backtrace",
  );
  expect(output).toMatch(/Breakpoint 1, leaf \(depth=5, p=0x\w+ <origin>\) at p.c:5/);
  for (const shown of ['word = "hey"', "i = 7", "calls = 40", "total = 1099511627776", "{x = 3, y = 4}"])
    expect(output).toContain(shown);
  expect(output).toMatch(/#1 .* middle \(n=4\) at p.c:12\n#2 .* _start \(\) at p.c:15/);
});

test("at -O2 GDB shows an inlined call in a backtrace", async () => {
  const output = await debugSession(2, "break leaf", "continue", "backtrace");
  expect(output).toMatch(/#0 .*leaf \(depth=5, .*\n#1 .*middle \(\) at p.c:12\n#2 .*_start \(\) at p.c:15/);
});
