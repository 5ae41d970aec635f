// The variables and rules that GNU make has before it reads anything, for C and assembly.

import type { SourceFile } from "../../formats/source/index.js";

export const BUILT_IN_VARIABLES: Readonly<Record<string, string>> = {
  AR: "ar",
  ARFLAGS: "rv",
  AS: "as",
  CC: "cc",
  CPP: "$(CC) -E",
  CXX: "g++",
  LD: "ld",
  MAKE: "make",
  MAKE_COMMAND: "make",
  MAKE_HOST: "i686-pc-linux-gnu",
  MAKE_VERSION: "4.3",
  RM: "rm -f",
  SHELL: "/bin/sh",
  ".SHELLFLAGS": "-c",
  ".FEATURES": "target-specific order-only second-expansion else-if shortest-stem undefine oneshell grouped-target",
  ".VARIABLES": "",
  OUTPUT_OPTION: "-o $@",
  "COMPILE.c": "$(CC) $(CFLAGS) $(CPPFLAGS) $(TARGET_ARCH) -c",
  "COMPILE.S": "$(CC) $(ASFLAGS) $(CPPFLAGS) $(TARGET_MACH) -c",
  "COMPILE.s": "$(AS) $(ASFLAGS) $(TARGET_MACH)",
  "LINK.c": "$(CC) $(CFLAGS) $(CPPFLAGS) $(LDFLAGS) $(TARGET_ARCH)",
  "LINK.o": "$(CC) $(LDFLAGS) $(TARGET_ARCH)",
  "LINK.s": "$(CC) $(ASFLAGS) $(LDFLAGS) $(TARGET_MACH)",
  "LINK.S": "$(CC) $(ASFLAGS) $(CPPFLAGS) $(LDFLAGS) $(TARGET_MACH)",
  "PREPROCESS.S": "$(CC) -E $(CPPFLAGS)",
};

export const BUILT_IN_RULES: SourceFile = {
  name: "<built-in>",
  text: `.SUFFIXES: .out .a .o .c .s .S .h .sh
.o: ; $(LINK.o) $^ $(LOADLIBES) $(LDLIBS) -o $@
.c: ; $(LINK.c) $^ $(LOADLIBES) $(LDLIBS) -o $@
.s: ; $(LINK.s) $^ $(LOADLIBES) $(LDLIBS) -o $@
.S: ; $(LINK.S) $^ $(LOADLIBES) $(LDLIBS) -o $@
.sh: ; cat $< >$@ && chmod a+x $@
.S.s: ; $(PREPROCESS.S) $< > $@
.c.o: ; $(COMPILE.c) $(OUTPUT_OPTION) $<
.s.o: ; $(COMPILE.s) -o $@ $<
.S.o: ; $(COMPILE.S) -o $@ $<
`,
};
