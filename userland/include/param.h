// The limits of the system.
#ifndef XV6_PARAM_H
#define XV6_PARAM_H

#define NCPU 8
#define NPROC 64        // processes and threads together
#define KSTACKSIZE 4096 // bytes of kernel stack for each of them
#define NOFILE 16       // descriptors for each of them
#define MAXARG 32       // entries of exec's argv, with the final null
#define MAXPATH 4096    // bytes in a path, with the final zero

// These two tables are sized so that they cannot fill up.
#define NFILE (NPROC * NOFILE)     // open files
#define NINODE (NFILE + NPROC + 4) // inodes in use: open, current, or on a path being walked

#define NDEV 10        // major device numbers
#define ROOTDEV 1      // the IDE disk that holds the file system
#define FSSIZE 4000    // blocks on a new disk; the kernel goes by the superblock
#define NBUF 512       // blocks cached in memory
#define LOGSIZE 30     // most blocks in one transaction
#define MAXOPBLOCKS 10 // most blocks that one indivisible change writes

#endif
