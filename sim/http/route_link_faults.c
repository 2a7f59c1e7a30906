/* A link's faults. Their options, checks and messages are those of Lua's link:fault. */
#include "sim/http/routes.h"
#include "sim/link/faults.h"

#include <errno.h>
#include <math.h>

static json_t *option_json(const struct vp_link_option *option)
{
    if (option->text)
        return vp_json_name(option->text);
    return option->number == floor(option->number) ? json_integer((json_int_t)option->number)
                                                   : json_real(option->number);
}

json_t *vp_link_faults_json(struct vp_link *link)
{
    json_t *faults = json_array();
    struct vp_link_option options[VP_LINK_OPTIONS_MAX];
    for (size_t count; (count = vp_link_show_fault(link, json_array_size(faults), options));) {
        json_t *fault = json_object();
        for (size_t i = 0; i < count; i++)
            json_object_set_new(fault, options[i].key, option_json(&options[i]));
        json_array_append_new(faults, fault);
    }
    return faults;
}

json_t *vp_get_link_faults(struct vp_call *call)
{
    struct vp_link *link = vp_find_link(call, call->names[0]);
    return link ? json_pack("{so}", "faults", vp_link_faults_json(link)) : NULL;
}

static json_t *add(struct vp_call *call, struct vp_link *link, json_t *body)
{
    struct vp_link_option options[VP_LINK_OPTIONS_MAX];
    size_t count = 0;
    for (void *it = json_object_iter(body); it; it = json_object_iter_next(body, it)) {
        const json_t *value = json_object_iter_value(it);
        if (count == VP_LINK_OPTIONS_MAX)
            return vp_refuse(call, VP_BAD_REQUEST, "no fault has that many options");
        if (!json_is_string(value) && !json_is_number(value))
            return vp_refuse(call, VP_BAD_REQUEST, "%.80s must be a number or a text",
                             json_object_iter_key(it));
        options[count++] = (struct vp_link_option){
            json_object_iter_key(it), json_string_value(value), json_number_value(value)};
    }
    struct vp_error err;
    const int id = vp_link_add_fault(link, options, count, &err);
    if (id < 0)
        return vp_refuse(call, id == -ENOSPC ? VP_CONFLICT : VP_BAD_REQUEST, "%s", err.text);
    return json_pack("{siso}", "id", id, "faults", vp_link_faults_json(link));
}

json_t *vp_post_link_fault(struct vp_call *call)
{
    struct vp_link *link = vp_find_link(call, call->names[0]);
    json_t *body = link ? vp_take_body(call, NULL, "{\"kind\": \"drop\", \"count\": 1}") : NULL;
    json_t *reply = body ? add(call, link, body) : NULL;
    json_decref(body);
    return reply;
}

json_t *vp_delete_link_faults(struct vp_call *call)
{
    struct vp_link *link = vp_find_link(call, call->names[0]);
    struct vp_error err;
    if (link && vp_link_clear_faults(link, vp_query_text(call, "kind"), &err) < 0)
        return vp_refuse(call, VP_BAD_REQUEST, "%s", err.text);
    return vp_get_link_faults(call);
}

json_t *vp_delete_link_fault(struct vp_call *call)
{
    struct vp_link *link = vp_find_link(call, call->names[0]);
    if (link && !vp_link_clear_fault(link, vp_id_of(call->names[1])))
        return vp_refuse(call, VP_NOT_FOUND, "no fault in force has the id '%.40s'",
                         call->names[1]);
    return vp_get_link_faults(call);
}
