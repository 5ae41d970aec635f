// The memory map. Every address space has a program from address 0 upwards
// (code and data, a guard page, one page of stack, the heap), and from KERNBASE
// all of physical memory, which only the kernel may touch.
#ifndef XV6_MEMLAYOUT_H
#define XV6_MEMLAYOUT_H

#define KERNBASE 0x80000000
#define EXTMEM 0x100000              // physical address of the kernel's code
#define KERNLINK (KERNBASE + EXTMEM) // and its virtual address
#define PHYSTOP 0xE000000            // 224 MB of physical memory
#define DEVSPACE 0xFE000000          // devices lie above, at virtual = physical

// Between kernel virtual and physical addresses. The _WO forms, without casts, suit assembly.
#define V2P_WO(address) ((address) - KERNBASE)
#define P2V_WO(address) ((address) + KERNBASE)
#define V2P(pointer) V2P_WO((uint)(pointer))
#define P2V(address) ((void *)P2V_WO((uint)(address)))

#endif
