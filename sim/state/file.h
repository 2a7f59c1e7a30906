/* file.h: a state file on the disk: its lock, its envelope and its checksum. docs/state.md gives
 * the format. Each function that can fail returns a negative errno, with a reason in err that reads
 * well after the file's name. */
#ifndef VP_STATE_FILE_H
#define VP_STATE_FILE_H
#include "sim/base/error.h"

#include <jansson.h>
#include <limits.h>
#include <stdbool.h>

struct vp_state_file {
    char path[PATH_MAX]; /* absolute, and no symlink */
    char draft[PATH_MAX + 8], lock[PATH_MAX + 8];
    int lock_fd;
};

/* Takes the file for this process alone: -EBUSY if another has it. The file need not exist. */
int vp_state_file_claim(struct vp_state_file *file, const char *path, struct vp_error *err);
void vp_state_file_release(struct vp_state_file *file);

/* content becomes NULL if there is no file, or an empty one. sealed tells whether it had its
 * checksum, and so is as vplant wrote it. */
int vp_state_file_read(const struct vp_state_file *file, json_t **content, bool *sealed,
                       struct vp_error *err);

/* Replaces the file whole, or not at all, and waits for the disk. */
int vp_state_file_write(const struct vp_state_file *file, json_t *content, struct vp_error *err);
#endif
