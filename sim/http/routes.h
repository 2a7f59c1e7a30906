/* routes.h: what the routes of api.c are made of. */
#ifndef VP_HTTP_ROUTES_H
#define VP_HTTP_ROUTES_H
#include "sim/engine/selection.h"
#include "sim/http/api.h"

enum { VP_OK = 200, VP_BAD_REQUEST = 400, VP_NOT_FOUND = 404, VP_WRONG_METHOD = 405 };
enum { VP_CONFLICT = 409, VP_UNAVAILABLE = 503 };

/* Returns the reply's body; or NULL if it refused the call, gave it a feed or made it wait. */
typedef json_t *vp_handler(struct vp_call *call);

vp_handler vp_get_value, vp_put_value, vp_get_values, vp_put_values, vp_get_quantities;
vp_handler vp_get_clock, vp_put_clock, vp_post_advance;
vp_handler vp_get_sites, vp_get_site, vp_get_devices, vp_get_device, vp_get_links, vp_get_link;
vp_handler vp_get_registers;
vp_handler vp_get_device_faults, vp_put_device_fault, vp_delete_device_fault;
vp_handler vp_get_sensor_faults, vp_post_sensor_fault, vp_delete_sensor_fault;
vp_handler vp_put_power, vp_post_reboot;
vp_handler vp_get_link_faults, vp_post_link_fault, vp_delete_link_faults, vp_delete_link_fault;
vp_handler vp_get_writes, vp_get_traffic, vp_get_fault_log, vp_get_review;
vp_handler vp_get_lesson, vp_post_lesson_answer, vp_post_lesson_next;
vp_handler vp_get_trends, vp_get_events, vp_get_metrics, vp_get_openapi;

/* Those of the following that take a call refuse it when they return NULL or false. */

/* The text of a query parameter; NULL, without a refusal, if it was not given. */
const char *vp_query_text(const struct vp_call *call, const char *name);

/* Each leaves the result as it is if the parameter was not given. */
bool vp_query_whole(struct vp_call *call, const char *name, int64_t least, int64_t most,
                    int64_t *result);
bool vp_query_flag(struct vp_call *call, const char *name, bool *result);

/* The part of a list that offset and limit ask for. */
struct vp_list_page {
    size_t first, end;
};
enum { VP_PAGE_MAX = 1000 };
bool vp_query_page(struct vp_call *call, struct vp_list_page *page);

/* The body, which must be an object with no other members than those that keys lists, with spaces
 * between, unless it is NULL. example shows a good one. The caller releases the result. */
json_t *vp_take_body(struct vp_call *call, const char *keys, const char *example);

/* The member of a body that must have just that one. The caller releases it. */
json_t *vp_take_member(struct vp_call *call, const char *key, const char *example);

/* Checks that an object has only the members that keys lists. noun says what they are. */
bool vp_check_keys(struct vp_call *call, json_t *object, const char *keys, const char *noun);

/* Adds what paths names, with parts expanded. paths may be NULL, which is refused. */
bool vp_select(struct vp_call *call, const char *paths, struct vp_selection *selection);

struct vp_place *vp_find_site(struct vp_call *call, const char *name);
bool vp_find_device(struct vp_call *call, const char *path, struct vp_value *device);
struct vp_link *vp_find_link(struct vp_call *call, const char *name);

/* A text, or null for NULL or "". */
json_t *vp_json_name(const char *text);

/* Adds elapsed_s and time to an object, and returns it. */
json_t *vp_stamp(const struct vp_engine *engine, int64_t elapsed_ms, json_t *object);

json_t *vp_clock_json(const struct vp_api *api);
json_t *vp_link_faults_json(struct vp_link *link);
json_t *vp_sensor_faults_json(const struct vp_device *device);

/* The id of a fault that a URL spells, or -1. */
int vp_id_of(const char *text);

/* Whether one of the link's units is on the site. */
bool vp_link_reaches(const struct vp_link *link, const struct vp_site *site);
#endif
