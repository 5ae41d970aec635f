// Numbers that the x86 defines for paging and segments. Assembly includes this too.
#ifndef MMU_H
#define MMU_H

#define FL_IF 0x200 // in %eflags: interrupts are on

#define NVECTORS 65 // that have a gate and an entry point; at most 256

#define CR0_PE 0x00000001  // protected mode
#define CR0_WP 0x00010000  // read-only pages bind the kernel too
#define CR0_NW 0x20000000  // no write-through
#define CR0_CD 0x40000000  // no caching
#define CR0_PG 0x80000000  // paging
#define CR4_PSE 0x00000010 // 4 MB pages

// A virtual address is 10 bits of directory index, 10 of table index and 12 of offset.
#define PGSIZE 4096
#define NPTENTRIES 1024
#define TABLE_SPAN 0x400000 // bytes that one directory entry maps
#define KERNEL_PDE 512      // the directory entry that maps KERNBASE
#define PDX(va) ((uint)(va) / TABLE_SPAN)
#define PTX(va) ((uint)(va) / PGSIZE % NPTENTRIES)
#define PGROUNDDOWN(va) ((va) & -PGSIZE)
#define PGROUNDUP(va) PGROUNDDOWN((va) + PGSIZE - 1)

// An entry of a directory or table is a physical address and these flags.
#define PTE_P 0x01   // present
#define PTE_W 0x02   // writable
#define PTE_U 0x04   // open to user mode
#define PTE_PCD 0x10 // not cached
#define PTE_PS 0x80  // in a directory: a 4 MB page, with no table
#define PTE_ADDR(entry) PGROUNDDOWN(entry)
#define PTE_FLAGS(entry) ((entry) % PGSIZE)

// Slots of each CPU's descriptor table, and the selectors that name them.
#define SEG_KCODE 1
#define SEG_KDATA 2
#define SEG_UCODE 3
#define SEG_UDATA 4
#define SEG_TSS 5
#define SEG_KCPU 6 // covers this CPU's struct cpu
#define NSEGS 7

#define DPL_USER 3
#define KERNEL_CS (SEG_KCODE * 8)
#define KERNEL_DS (SEG_KDATA * 8)
#define KERNEL_GS (SEG_KCPU * 8)
#define USER_CS (SEG_UCODE * 8 + DPL_USER)
#define USER_DS (SEG_UDATA * 8 + DPL_USER)

#endif
