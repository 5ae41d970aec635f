// Directories and paths. All are called between begin_op and end_op, and change
// nothing when they fail. Each name in a path is cut to DIRSIZ bytes.
#ifndef FS_DIR_H
#define FS_DIR_H

#include "fs/inode.h"

// The file at `path`, referenced, or NULL.
struct inode *namei(const char *path);

// A new file, directory or device, referenced; NULL if the name is taken or there is no room.
struct inode *create(const char *path, short type, short major, short minor);

// Give a further name to a file that is not a directory. Returns 0 or -1.
int link(const char *path, struct inode *ip);

// Remove a name; a directory must be empty. Returns 0 or -1.
int unlink(const char *path);

#endif
