// Makefiles and scripts, each with what it leaves in the file `out`. tests/peers/make.test.ts holds GNU make, the
// host's shell and Perl to the same answers.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: the shell and Perl have `${name}` too

export interface MakeCase {
  name: string;
  files: Record<string, string>;
  out: string;
  /** make's own arguments. */
  args?: string[];
}

/** A `>` at the start of a line stands for a tab. */
const make = (name: string, text: string, out: string, files = {}): MakeCase => ({
  name,
  files: { Makefile: `${text.replace(/^>/gm, "\t")}\n`, ...files },
  out: `${out}\n`,
});
const value = (name: string, setup: string, text: string, out: string, files = {}) =>
  make(name, `${setup}\nall: ; @echo '${text}' >out`, out, files);
const script = (name: string, text: string, out: string, files = {}) =>
  make(name, "all: ; @sh ./script >out", out, { script: `${text}\n`, ...files });
const perl = (name: string, text: string, out: string) =>
  make(name, "all: ; @perl s.pl one two >out", out, { "s.pl": `${text}\n` });

const given = (args: string[], one: MakeCase): MakeCase => ({ ...one, args });

export const MAKE_CASES: MakeCase[] = [
  given(
    ["A=1", "B=2", "C=3", "D=4", "E="],
    value(
      "the command line's variables win, except over override",
      "A = x\nB += x\noverride C += x\noverride D = x\nE ?= x\nall: A = y",
      "$A-$B-$C-$D-$E-$(origin A)",
      "1-2-3 x-x--command line",
    ),
  ),
  given(
    ["A=$(L) b=c", "B:=[$(L)]", "C+=1", "C+=2", "D=a\\b  #c"],
    make(
      "the command line's variables reach scripts and inner makes unchanged",
      "L = late\nC = no\nall: ; @$(MAKE) -s mid\nmid: ; @$(MAKE) -s end\nend: ; @printf '%s|' '$A' '$B' '$C' '$D' \"$$C\" >out; echo >>out",
      "late b=c|[]|1 2|a\\b  #c|1 2|",
    ),
  ),
  given(
    ["A=1", "B=1"],
    make("an inner make's own arguments win", "all: ; @$(MAKE) -s end A=2\nend: ; @echo $A$B >out", "21"),
  ),
  value(
    "a substitution may come from variables",
    "X = a.c b.c\nS = .c=.o\nP = %.c=obj/%.o\nALL = X:.c=.s\nEQ = =",
    "$(X:$(S)) $(X:$P) $($(ALL)) $(X:.c$(EQ).h) [$(X:.c)]",
    "a.o b.o obj/a.o obj/b.o a.s b.s a.h b.h []",
  ),
  make(
    "a backslash makes a percent sign an ordinary letter",
    String.raw`X = a%b a%c a\xb axb
$(file >out,$(patsubst a\%%,<%>,$X)|$(filter a\%b,$X)|$(filter-out a\\%b,$X)|$(X:\%b=Y)|$(patsubst a%b,\%%%,$X)|$(patsubst axb,\%%,axb))
all: ; @:`,
    String.raw`<b> <c> a\xb axb|a%b|a%b a%c axb|aY a%c a\xb axb|%%% a%c %\x% %x%|%%`,
  ),
  make(
    "a target may have a percent sign in its name",
    "all: 5% 1%.x ; @cat $^ >out\n5\\%: ; @echo plain $@ >$@\n1\\%.%: ; @echo stem $* >$@",
    "plain 5%\nstem x",
  ),
  value(
    ".VARIABLES lists the variables so far",
    "MY_A = 1\nEARLY := $(filter MY_%,$(.VARIABLES))\nMY_B =\nMY_C = 1\nundefine MY_C",
    "$(EARLY)|$(sort $(filter MY_% CC,$(.VARIABLES)))|$(filter else-if,$(.FEATURES))",
    "MY_A|CC MY_A MY_B|else-if",
  ),
  make(".IGNORE goes on past every failure", ".IGNORE:\nall:\n>@false\n>@echo on >out", "on"),
  make(
    ".IGNORE may name its targets",
    ".IGNORE: a\nall: ; @$(MAKE) -s a; $(MAKE) -s b; true\na b:\n>@false\n>@echo $@ >>out",
    "a",
  ),
  make(
    "-i in MAKEFLAGS reaches inner makes",
    "all: ; @$(MAKE) -si a\na: ; @$(MAKE) b\nb:\n>@false\n>@echo on >out",
    "on",
  ),
  make(
    "-r in MAKEFLAGS drops the built-in rules",
    "MAKEFLAGS += -r\nall: a.o\n.DEFAULT: ; @echo no $@ >out",
    "no a.o",
    {
      "a.c": "int a;",
    },
  ),
  make(".SHELLFLAGS may ask for -e", ".SHELLFLAGS = -ec\nall: ; -@echo a >out; false; echo b >>out", "a"),
  make(".POSIX asks for -e", ".POSIX:\nall: ; -@echo a >out; false; echo b >>out", "a"),
  make("a .s file is made from a .S file", "CPPFLAGS = -P -DN=5\nall: a.s ; @grep long a.s >out", ".long 5", {
    "a.S": ".long N\n",
  }),
  make("a script is made from a .sh file", "all: tool ; @./tool >out", "ran", { "tool.sh": "#!/bin/sh\necho ran\n" }),
  script("timeout runs its command", "timeout -k 1 --foreground 5s echo a", "a"),
  value(
    "the flavours of variables",
    "A = $(B)\nC := $(B)\nB = 1\nB ?= 2\nD ?= 3\nE != echo 4",
    "$(A)-$(C)-$D-$(E)",
    "1--3-4",
  ),
  value("+= keeps the flavour", "R = a\nS := a\nR += $(X)\nS += $(X)b\nX = c", "$(R),$(S)", "a c,a b"),
  value(
    "override and undefine",
    "override A = 1\nA = 2\nB = 1\nundefine B",
    "$(A)$(B) $(origin A) $(origin CC)",
    "1 override default",
  ),
  value("computed names and substitution", "n = L\nL = a.c b.c", "$($(n):.c=.o) $(L:%.c=x/%)", "a.o b.o x/a x/b"),
  value(
    "continued lines and comments",
    "A = a\\\n   b \\\n\tc\\\n\nB = x\\#y # no \\\n nor this",
    "[$(A)][$(B)]",
    "[a b c ][x#y ]",
  ),
  value(
    "conditionals",
    "E =\nifdef E\nA = 1\nelse ifeq ($(E), )\n  ifneq \"a\" 'a'\n  A = $(error no)\n  else\n\tA = 2\n  endif\nelse\nA = 3\nendif",
    "$(A)",
    "2",
  ),
  value(
    "functions on words",
    "L = b a c a",
    "$(sort $L)|$(word 2,$L)|$(wordlist 2,3,$L)|$(words $L)|$(filter-out a,$L)|$(subst a,,$L)|$(join a b,1)|$(lastword $L)",
    "a b c|a|a c|4|b c|b  c |a1 b|a",
  ),
  value(
    "functions on names",
    "L = x/y.c z",
    "$(dir $L)|$(notdir $L)|$(suffix $L)|$(basename $L)|$(addprefix _,$L)|$(patsubst %.c,%.o,$L)|$(wildcard *.c d/*)",
    "x/ ./|y.c z|.c|x/y z|_x/y.c _z|x/y.o z|a.c b.c d/e",
    { "b.c": "", "a.c": "", "d/e": "" },
  ),
  value(
    "recursive call, foreach, if, and, or",
    "rev = $(if $1,$(call rev,$(wordlist 2,9,$1)) $(firstword $1))",
    "$(strip $(call rev,a b c))|$(foreach x,1 2,<$x>)|$(and a,b)$(and ,b)|$(or ,c)",
    "c b a|<1> <2>|b|c",
  ),
  value("includes", "include a.mk\n-include none.mk", "$(A) $(MAKEFILE_LIST)", "1 Makefile a.mk", { "a.mk": "A = 1" }),
  make("an included file that a rule makes", "all: ; @echo $(A) >out\ninclude a.mk\na.mk: ; echo A=7 >$@", "7"),
  make(
    "rules from define and eval",
    "all: a b\ndefine rule\n$1:\n>@echo $$@ $2 >>out\n>@echo again >>out\nendef\n$(eval $(call rule,a,1))\n$(eval $(call rule,b,2))",
    "a 1\nagain\nb 2\nagain",
  ),
  make(
    "automatic variables",
    "d/x: b\nd/x: a a | c\n>@echo $@ $(@D) $(@F) $< / $^ / $+ / $| >out\na b c: ;",
    "d/x d x a / a b / a a b / c",
  ),
  make("the shortest stem wins", "all: k/a.o\n%.o: %.c ; echo any >out\nk/%.o: k/%.c ; echo k $* >out", "k a", {
    "k/a.c": "",
  }),
  make("a pattern is matched without the folder", "all: d/_a\n_%: %.x ; echo $< $* >out", "d/a.x d/a", { "d/a.x": "" }),
  make("a chain of pattern rules", "all: a.3\n%.3: %.2 ; cat $< >out\n%.2: %.1 ; tr a b <$< >$@", "b", {
    "a.1": "a\n",
  }),
  make("a static pattern", "all: a.o b.o\na.o b.o: %.o: %.c ; @echo $< >>out", "a.c\nb.c", { "a.c": "", "b.c": "" }),
  make("a suffix rule", ".SUFFIXES: .in .txt\nall: a.txt\n.in.txt: ; echo $< $* >out", "a.in a", { "a.in": "" }),
  make(
    "the built-in rules",
    "CC = echo >>out\nCFLAGS = -c1\nASFLAGS = -a1\nall: a.o b.o",
    "-c1 -c -o a.o a.c\n-a1 -c -o b.o b.S",
    { "a.c": "", "b.S": "" },
  ),
  make(
    "a target's variables reach its prerequisites",
    "F = g\nall: a b\na: F += a\na: private P = p\n%.x: F += x\na: c.x\na b c.x: ; @echo $@ $F $P >>out",
    "c.x g a x\na g a p\nb g",
  ),
  make("vpath and VPATH", "vpath %.c src\nVPATH = inc\nall: a.c b.h ; @echo $^ >out", "src/a.c inc/b.h", {
    "src/a.c": "",
    "inc/b.h": "",
  }),
  make("double colons", "all:: ; @echo 1 >>out\nall:: ; @echo 2 >>out", "1\n2"),
  make(
    "second expansion",
    ".SECONDEXPANSION:\nall_OBJS = a b\nall: $$(addsuffix .o, $$($$@_OBJS)) ; @echo $^ >out\na.o b.o: ;",
    "a.o b.o",
  ),
  make("a circular prerequisite is dropped", "a: b ; @echo a >>out\nb: a ; @echo b >>out", "b\na"),
  make("a failure after - is ignored", "all:\n>-false\n>@echo on \\\n>we go >out", "on we go"),
  make("a make in another folder", "export A = 1\nall: ; @$(MAKE) -s -C d B=2 it", "1 2", {
    "d/Makefile": "B = 0\nit: ; @echo $A $B >../out",
  }),
  make("PWD follows cd and a shell, but not -C", "all: ; @cd a && $(MAKE) -s -C b", "b/c/d d .", {
    "a/b/Makefile": "all: ; @$(MAKE) -s -C c\n",
    "a/b/c/Makefile": [
      "all: plain shell moved ; @echo $$(cat d/list) >../../../out",
      "plain: ; @$(MAKE) -s -C d",
      "shell: ; @true; $(MAKE) -s -C d",
      "moved: ; @cd d && $(MAKE) -s",
    ].join("\n"),
    "a/b/c/d/Makefile": "all: ; @echo $(or $(patsubst $(PWD)/%,%,$(filter-out $(PWD),$(CURDIR))),.) >>list\n",
  }),
  make("a file with no prerequisites is kept", "all: given ; @cp given out\ngiven: ; echo new >$@", "old", {
    given: "old\n",
  }),

  script(
    "quotes and fields",
    `a="x  y"; for w in $a "$a" '$a' \\$a; do echo "[$w]"; done`,
    "[x]\n[y]\n[x  y]\n[$a]\n[$a]",
  ),
  script(
    "parameters",
    "f=d/a.b.c; echo ${f%.*} ${f%%.*} ${f##*/} ${#f} ${u:-none} ${f:+set}",
    "d/a.b d/a a.b.c 7 none set",
  ),
  script("arithmetic", "i=3; echo $((i * (2 + 1) % 5 << 2)) `expr 7 % 4 + 25000` $(( -i / 2 ))", "16 25003 -1"),
  script("and, or and not", "false && echo a || echo b; ! true; echo $?; (exit 3); echo $?", "b\n1\n3"),
  script(
    "loops",
    "i=0; while [ $i -lt 9 ]; do i=$((i+1)); test $i = 2 && continue; echo $i; [ $i -ge 3 -a -n x ] && break; done",
    "1\n3",
  ),
  script(
    "case and functions",
    'f() { case $1 in a|b) return 1;; *.c) echo "$#" "$@";; esac; }; f a || f x.c y',
    "2 x.c y",
  ),
  script("here-documents", "x=1\ncat <<E | tr a-z A-Z\nv$x\nE\ncat <<'E'\n$x\nE", "V1\n$x"),
  script("read", "printf 'a b c\\nd\\n' | while read x y; do echo $y-$x; done", "b c-a\n-d"),
  script("set -e", "(set -e; false || true; echo a; false; echo b); echo $?", "a\n1"),
  script("redirections", "echo a >f; echo b >>f; { echo c >&2; } 2>>f; ls none >/dev/null 2>&1 || cat <f", "a\nb\nc"),
  script("printf", "printf '%03d|%-3s|%x\\n' 7 a 255 8 bb 16", "007|a  |ff\n008|bb |10"),
  script(
    "sed",
    "printf 'x\\nTABLE\\n10 g .text main\\n\\n' | sed '1,/TABLE/d; s/ .* / /; s/\\(.\\)0/<\\1&>/; /^$/d'",
    "<110> main",
  ),
  script(
    "grep, cut, sort",
    "printf 'b:2\\n#c\\na:10\\nb:2\\n' | grep -v '^#' | cut -d: -f2 | sort -n | uniq | head -n 5",
    "2\n10",
  ),
  script(
    "dd",
    "dd if=/dev/zero of=d bs=2 count=4 2>/dev/null; printf abc | dd of=d bs=2 seek=1 conv=notrunc 2>/dev/null; tr '\\000' . <d; echo; wc -c <d",
    "..abc...\n8",
  ),
  script(
    "files",
    "mkdir -p a/b; touch a/b/x.c a/y.h; cp -r a c; mv c/y.h c/z.c; rm -r a; find c -name '*.c' | sort; echo c/*",
    "c/b/x.c\nc/z.c\nc/b c/z.c",
  ),

  perl(
    "loops",
    'for (my $i = 0; $i < 4; $i++) { next if $i == 1; print "v$i:\\$$i\\n" unless !($i < 3 || $i > 9); }',
    "v0:$0\nv2:$2",
  ),
  perl(
    "subroutines",
    'use strict;\nsub entry { my $n = shift; return "${n}_" . length($n); }\nforeach my $w (qw(a bb), @ARGV) { print entry($w), "\\n"; }',
    "a_1\nbb_2\none_3\ntwo_3",
  ),
  perl(
    "here-documents and printf",
    'my @a = (1..3); print <<END;\n@a $a[1]\nEND\nprintf "%02x %s\\n", $#a + 8, "-" x 3;',
    "1 2 3 2\n0a ---",
  ),
  perl(
    "files",
    'open(F, ">t") or die; print F "ab"; close F; open(my $f, "<", "t") || die "no: $!"; $n = sysread($f, $b, 9); $b .= "\\x21" x (4-$n); print "$b\\n";',
    "ab!!",
  ),
];
