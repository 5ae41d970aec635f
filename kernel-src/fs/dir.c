// Directories and paths. A directory's first two entries are "." and "..";
// its link count is one for its name, and one for the ".." of each subdirectory.
#include "fs/dir.h"
#include "proc.h"
#include "string.h"

#define MAX_LINKS 0x7fff

// What a search of a directory found.
struct search {
  uint inum; // 0 if the name is not there
  uint off;  // of its entry, or else of the place for a new one
};

static int same_name(const char *a, const char *b) {
  for (int i = 0; i < DIRSIZ; i++) {
    if (a[i] != b[i])
      return 0;
    if (!a[i])
      break;
  }
  return 1;
}

static struct search dirlookup(struct inode *dir, const char *name) {
  uint size = dir->disk.size;
  struct search result = {0, size};
  const struct dirent *entry = NULL;
  for (uint off = 0; off < size; off += sizeof *entry, entry++) {
    if (off % BSIZE == 0)
      entry = inode_bytes(dir, off);
    if (entry->inum == 0) {
      result.off = min(result.off, off);
    } else if (entry->name[0] == name[0] && same_name(entry->name, name)) {
      result.inum = entry->inum;
      result.off = off;
      break;
    }
  }
  return result;
}

static int dirlink(struct inode *dir, uint off, const char *name, uint inum) {
  struct dirent entry = {.inum = inum};
  for (int i = 0; i < DIRSIZ && name[i]; i++)
    entry.name[i] = name[i];
  return writei(dir, &entry, off, sizeof entry);
}

static int isdirempty(struct inode *dir) {
  for (uint off = 2 * sizeof(struct dirent); off < dir->disk.size; off += sizeof(struct dirent))
    if (((const struct dirent *)inode_bytes(dir, off))->inum)
      return 0;
  return 1;
}

static void add_links(struct inode *ip, int change) {
  ip->disk.nlink += change;
  iupdate(ip);
}

// Follow `path` up to its last name, which is left in `name`. Returns the directory that
// name belongs in, or NULL. A path with no names gives where it starts and an empty name.
static struct inode *nameiparent(const char *path, char name[DIRSIZ + 1]) {
  struct inode *dir = *path == '/' ? iget(ROOTINO) : idup(myproc()->cwd);
  while (*path == '/')
    path++;
  // A removed directory is a dead end: its ".." may name an inode that has been reused.
  while (dir->disk.type == T_DIR && dir->disk.nlink > 0) {
    int length = 0;
    for (; *path && *path != '/'; path++)
      if (length < DIRSIZ)
        name[length++] = *path;
    name[length] = 0;
    while (*path == '/')
      path++;
    if (!*path)
      return dir;

    uint inum = dirlookup(dir, name).inum;
    if (!inum)
      break;
    iput(dir);
    dir = iget(inum);
  }
  iput(dir);
  return NULL;
}

struct inode *namei(const char *path) {
  char name[DIRSIZ + 1];
  struct inode *dir = nameiparent(path, name);
  if (!dir || !name[0])
    return dir;
  uint inum = dirlookup(dir, name).inum;
  iput(dir);
  return inum ? iget(inum) : NULL;
}

// Give `ip` the name `path`. A directory gets its "." and ".." here.
static int attach(const char *path, struct inode *ip) {
  char name[DIRSIZ + 1];
  struct inode *dir = nameiparent(path, name);
  if (!dir)
    return -1;
  struct search place = dirlookup(dir, name);
  int is_directory = ip->disk.type == T_DIR;
  int ok = name[0] && !place.inum && ip->disk.nlink < MAX_LINKS;
  if (ok && is_directory)
    ok = dirlink(ip, 0, ".", ip->inum) == 0 &&
         dirlink(ip, sizeof(struct dirent), "..", dir->inum) == 0;
  ok = ok && dirlink(dir, place.off, name, ip->inum) == 0;
  if (ok) {
    add_links(ip, 1);
    if (is_directory)
      add_links(dir, 1);
  }
  iput(dir);
  return ok ? 0 : -1;
}

struct inode *create(const char *path, short type, short major, short minor) {
  struct inode *ip = ialloc(type);
  if (!ip)
    return NULL;
  ip->disk.major = major;
  ip->disk.minor = minor;
  if (attach(path, ip) == 0)
    return ip;
  iput(ip); // it has no name, so this frees it
  return NULL;
}

int link(const char *path, struct inode *ip) {
  return ip->disk.type == T_DIR ? -1 : attach(path, ip);
}

static int remove_entry(struct inode *dir, const char *name) {
  struct search found = dirlookup(dir, name);
  if (!found.inum || same_name(name, ".") || same_name(name, ".."))
    return -1;
  struct inode *ip = iget(found.inum);
  int is_directory = ip->disk.type == T_DIR;
  int ok = !is_directory || isdirempty(ip);
  if (ok) {
    dirlink(dir, found.off, "", 0); // its block exists, so this cannot fail
    add_links(ip, -1);
    if (is_directory)
      add_links(dir, -1);
  }
  iput(ip);
  return ok ? 0 : -1;
}

int unlink(const char *path) {
  char name[DIRSIZ + 1];
  struct inode *dir = nameiparent(path, name);
  if (!dir)
    return -1;
  int status = remove_entry(dir, name);
  iput(dir);
  return status;
}
