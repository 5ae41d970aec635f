// Inodes, and the map from a file's bytes to disk blocks.
#include "fs/inode.h"
#include "fs/bitmap.h"
#include "fs/log.h"
#include "param.h"
#include "printf.h"
#include "string.h"

struct superblock sb;

static struct {
  uint used; // no slot from here on has ever been used
  struct inode inode[NINODE];
} icache;

static uint lowest_free_inum = ROOTINO; // every inode below this one is in use

static struct dinode *on_disk(uint inum) {
  return (struct dinode *)bread(IBLOCK(inum, sb))->data + inum % IPB;
}

void fs_mount(void) {
  memcpy(&sb, bread(1)->data, sizeof sb);
  if (sb.nlog <= MAXOPBLOCKS || sb.logstart < 2 || sb.inodestart < sb.logstart + sb.nlog ||
      sb.bmapstart <= IBLOCK(sb.ninodes - 1, sb) || sb.size <= sb.bmapstart)
    panic("disk 1 does not hold an xv6 file system");
  initlog(&sb);

  // A file that was unlinked but still open at the crash has neither a name nor a user now.
  for (uint inum = ROOTINO; inum < sb.ninodes; inum++) {
    struct dinode *d = on_disk(inum);
    if (d->type && d->nlink == 0)
      iput(iget(inum));
  }
}

struct inode *iget(uint inum) {
  if (inum >= sb.ninodes)
    panic("damaged file system: a directory names an inode past the end");
  struct inode *top = icache.inode + icache.used, *slot = top;
  for (struct inode *ip = icache.inode; ip < top; ip++) {
    if (ip->ref == 0)
      slot = ip;
    else if (ip->inum == inum)
      return idup(ip);
  }
  if (slot == top && ++icache.used > NINODE)
    panic("iget: table full");
  slot->ref = 1;
  slot->inum = inum;
  memcpy(&slot->disk, on_disk(inum), sizeof slot->disk);
  return slot;
}

struct inode *idup(struct inode *ip) {
  __sync_fetch_and_add(&ip->ref, 1);
  return ip;
}

struct inode *ialloc(short type) {
  for (; lowest_free_inum < sb.ninodes; lowest_free_inum++) {
    if (on_disk(lowest_free_inum)->type == 0) {
      struct inode *ip = iget(lowest_free_inum);
      memset(&ip->disk, 0, sizeof ip->disk);
      ip->disk.type = type;
      iupdate(ip);
      return ip;
    }
  }
  return NULL;
}

void iput(struct inode *ip) {
  if (__sync_fetch_and_sub(&ip->ref, 1) > 1 || ip->disk.nlink > 0)
    return;
  itrunc(ip);
  ip->disk.type = 0;
  iupdate(ip);
  lowest_free_inum = min(lowest_free_inum, ip->inum);
}

void iupdate(struct inode *ip) {
  struct buf *b = bread(IBLOCK(ip->inum, sb));
  memcpy((struct dinode *)b->data + ip->inum % IPB, &ip->disk, sizeof ip->disk);
  log_write(b);
}

// The disk block that holds block `index` of the file, or 0.
static uint bmap(struct inode *ip, uint index) {
  if (index < NDIRECT)
    return ip->disk.addrs[index];
  uint indirect = ip->disk.addrs[NDIRECT];
  return indirect && index < MAXFILE ? ((uint *)bread(indirect)->data)[index - NDIRECT] : 0;
}

// The indirect block must exist if `index` needs it. The caller calls iupdate.
static void set_block(struct inode *ip, uint index, uint blockno) {
  if (index < NDIRECT) {
    ip->disk.addrs[index] = blockno;
  } else {
    struct buf *indirect = bread(ip->disk.addrs[NDIRECT]);
    ((uint *)indirect->data)[index - NDIRECT] = blockno;
    log_write(indirect);
  }
}

// Give the file a block at `index`. Returns it, or 0 with nothing changed.
static uint add_block(struct inode *ip, uint index) {
  uint blockno = index < MAXFILE ? balloc() : 0;
  if (!blockno)
    return 0;
  uint *indirect = &ip->disk.addrs[NDIRECT];
  if (index >= NDIRECT && !*indirect && !(*indirect = balloc())) {
    bfree(blockno);
    return 0;
  }
  set_block(ip, index, blockno);
  return blockno;
}

// Works from the end, so that after every step the disk holds a proper, shorter file.
void itrunc(struct inode *ip) {
  uint *indirect = &ip->disk.addrs[NDIRECT];
  log_checkpoint();
  for (uint index = *indirect ? MAXFILE : NDIRECT; index-- > 0;) {
    uint blockno = bmap(ip, index);
    if (blockno) {
      log_checkpoint();
      set_block(ip, index, 0);
      bfree(blockno);
    }
    if (index == NDIRECT) {
      bfree(*indirect);
      *indirect = 0;
    }
    if (blockno || index == NDIRECT || index == 0) {
      ip->disk.size = min(ip->disk.size, index * BSIZE);
      iupdate(ip);
    }
  }
}

const void *inode_bytes(struct inode *ip, uint off) {
  static uchar hole[BSIZE]; // xv6's mkfs can make the root directory longer than its blocks
  uint blockno = bmap(ip, off / BSIZE);
  return (blockno ? bread(blockno)->data : hole) + off % BSIZE;
}

int readi(struct inode *ip, void *to, uint off, uint bytes) {
  if (off > ip->disk.size || bytes > ip->disk.size - off)
    return -1;
  for (uint done = 0, step; done < bytes; done += step) {
    step = min(bytes - done, BSIZE - (off + done) % BSIZE);
    memcpy((char *)to + done, inode_bytes(ip, off + done), step);
  }
  return 0;
}

int writei(struct inode *ip, const void *from, uint off, uint bytes) {
  uint blockno = bmap(ip, off / BSIZE);
  int grows = !blockno || off + bytes > ip->disk.size;
  if (!blockno && !(blockno = add_block(ip, off / BSIZE)))
    return -1;
  struct buf *b = bread(blockno);
  memcpy(b->data + off % BSIZE, from, bytes);
  log_write(b);
  if (off + bytes > ip->disk.size)
    ip->disk.size = off + bytes;
  if (grows)
    iupdate(ip);
  return 0;
}

void stati(struct inode *ip, struct stat *st) {
  memset(st, 0, sizeof *st); // its padding goes to the user too
  st->type = ip->disk.type;
  st->dev = ROOTDEV;
  st->ino = ip->inum;
  st->nlink = ip->disk.nlink;
  st->size = ip->disk.size;
}
