// Preloaded by file_systems.rs, this makes a local disk behave as some network file systems do.
// The variable FAULTS lists the ways.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static int has(const char *fault) { return strstr(getenv("FAULTS"), fault) != NULL; }

static int fail(int number) { return errno = number, -1; }

int flock(int file, int operation) {
    if (has("idle-locks")) return 0;
    return has("no-locks") ? fail(ENOLCK) : syscall(SYS_flock, file, operation);
}

int linkat(int from_folder, const char *from, int to_folder, const char *to, int flags) {
    if (has("no-links")) return fail(EPERM);
    return syscall(SYS_linkat, from_folder, from, to_folder, to, flags);
}

int fsync(int file) {
    struct stat found;
    fstat(file, &found);
    if (has("tell-syncs")) fputs(S_ISDIR(found.st_mode) ? "folder\n" : "file\n", stderr);
    if (has("failing-sync")) return fail(EIO);
    return has("no-sync") ? fail(EINVAL) : syscall(SYS_fsync, file);
}

int open64(const char *path, int flags, ...) {
    va_list rest;
    va_start(rest, flags);
    int mode = va_arg(rest, int);
    va_end(rest);
    if (has("no-nameless") && (flags & O_TMPFILE) == O_TMPFILE) return fail(EOPNOTSUPP);
    return syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}
