// A small C library for the programs that a course's tree builds for its host, above all mkfs.
// They run alone on an emulated machine, and xv6ts answers their requests (builder/tree/hosted/process.ts).
// None of this is part of the operating system.
#pragma once

enum service {
  HOST_EXIT,      // status
  HOST_OPEN,      // path, flags
  HOST_CLOSE,     // descriptor
  HOST_READ,      // descriptor, buffer, count. A folder gives one name for each read.
  HOST_WRITE,     // descriptor, buffer, count
  HOST_SEEK,      // descriptor, offset, whence
  HOST_TRUNCATE,  // descriptor, length
  HOST_IS_FOLDER, // descriptor
  HOST_ENTER,     // descriptor of a folder
  HOST_FORMAT,    // buffer, its size, format, va_list
};

// Ask for a service, with up to four arguments of one word each. Returns its result, or -1.
int __host(enum service service, ...);
