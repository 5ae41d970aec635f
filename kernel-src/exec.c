// exec builds the whole new space on the side, and switches only when nothing can fail.
// The file is not trusted. It cannot change meanwhile: the caller holds the file system's lock.
#include "exec.h"
#include "fs/dir.h"
#include "proc.h"
#include "string.h"
#include "trap.h"
#include "vm.h"

#define ELF_MAGIC 0x464c457f // "\x7fELF"
#define PT_LOAD 1

struct elf_header {
  uchar class, data, ident_version, abi;
  uint padding[2];
  ushort type, machine;
  uint version, entry, phoff, shoff, flags;
  ushort ehsize, phentsize, phnum;
};

struct elf_segment {
  uint type, offset, vaddr, paddr, filesz, memsz, flags, align;
};

static int read_segment(struct inode *ip, struct elf_header *elf, uint i, struct elf_segment *s) {
  return readi(ip, s, elf->phoff + i * sizeof *s, sizeof *s);
}

// Check every segment, and return the address after the highest; 0 if the file is bad.
static uint program_end(struct inode *ip, struct elf_header *elf) {
  uint end = 0;
  for (uint i = 0; i < elf->phnum; i++) {
    struct elf_segment s;
    if (read_segment(ip, elf, i, &s) < 0)
      return 0;
    if (s.type != PT_LOAD)
      continue;
    if (s.filesz > s.memsz || s.vaddr > PHYSTOP || s.memsz > PHYSTOP)
      return 0;
    if (s.vaddr + s.memsz > end)
      end = s.vaddr + s.memsz;
  }
  return end;
}

static int loaduvm(struct addrspace *as, struct inode *ip, struct elf_header *elf) {
  for (uint i = 0; i < elf->phnum; i++) {
    struct elf_segment s;
    read_segment(ip, elf, i, &s);
    for (uint done = 0, step; s.type == PT_LOAD && done < s.filesz; done += step) {
      uint va = s.vaddr + done;
      step = min(s.filesz - done, PGSIZE - va % PGSIZE);
      if (readi(ip, uva2ka(as, va), s.offset + done, step) < 0)
        return -1;
    }
  }
  return 0;
}

_Static_assert(MAXARG <= KSTACKSIZE / 16, "exec keeps two arrays of MAXARG words on its stack");

// Lay out the stack page. From the top: the strings, each word-aligned; the argv array;
// and a call of main(argc, argv) from 0xffffffff. Returns %esp, or 0 if that does not fit.
static uint push_arguments(struct addrspace *as, char **argv) {
  uint base = as->sz - PGSIZE, room = PGSIZE, argc;
  char *page = uva2ka(as, base);
  uint words[3 + MAXARG], *pointers = words + 3;

  for (argc = 0; argv[argc]; argc++) {
    uint bytes = strlen(argv[argc]) + 1;
    if (bytes > room)
      return 0;
    room = (room - bytes) / 4 * 4;
    memcpy(page + room, argv[argc], bytes);
    pointers[argc] = base + room;
  }
  pointers[argc] = 0;

  uint bytes = (3 + argc + 1) * sizeof(uint);
  if (bytes > room)
    return 0;
  room -= bytes;
  words[0] = 0xffffffff;
  words[1] = argc;
  words[2] = base + room + 3 * sizeof(uint);
  memcpy(page + room, words, bytes);
  return base + room;
}

// The program in a new space, with a guard page and an empty stack above it; or NULL.
static struct addrspace *load_program(struct inode *ip, uint *entry) {
  uint magic;
  struct elf_header elf;
  if (ip->disk.type != T_FILE || readi(ip, &magic, 0, sizeof magic) < 0 || magic != ELF_MAGIC ||
      readi(ip, &elf, sizeof magic, sizeof elf) < 0)
    return NULL;
  uint end = program_end(ip, &elf), guard = PGROUNDUP(end);
  struct addrspace *as = end ? addrspace_create(guard + 2 * PGSIZE, guard) : NULL;
  if (as && loaduvm(as, ip, &elf) < 0) {
    addrspace_put(as);
    return NULL;
  }
  *entry = elf.entry;
  return as;
}

static const char *last_name(const char *path) {
  const char *name = path + strlen(path);
  while (name > path && name[-1] != '/')
    name--;
  return name;
}

int exec(const char *path, char **argv) {
  struct inode *ip = namei(path);
  if (!ip)
    return -1;
  uint entry;
  struct addrspace *as = load_program(ip, &entry);
  iput(ip);
  if (!as)
    return -1;
  uint esp = push_arguments(as, argv);
  if (!esp) {
    addrspace_put(as);
    return -1;
  }

  proc_replace_space(as, last_name(path));
  struct trapframe *tf = myproc()->tf;
  memset(tf, 0, sizeof *tf);
  tf->cs = USER_CS;
  tf->ss = tf->ds = tf->es = USER_DS;
  tf->eflags = FL_IF;
  tf->eip = entry;
  tf->esp = esp;
  return 0;
}
