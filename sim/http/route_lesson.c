/* The scenario's lesson, which lua/lesson.lua keeps. */
#include "sim/http/routes.h"

static json_t *act(struct vp_call *call, const char *action, const char *text)
{
    json_t *reply = vp_script_lesson(call->api->script, action, text);
    if (!reply)
        return vp_refuse(call, VP_CONFLICT, "the plant failed: %s",
                         call->api->engine->failure.text);
    const char *refusal = json_string_value(json_object_get(reply, "refusal"));
    json_t *body = refusal ? vp_refuse(call, VP_CONFLICT, "%s", refusal)
                           : json_pack("{sO?}", "lesson", json_object_get(reply, "lesson"));
    json_decref(reply);
    return body;
}

json_t *vp_get_lesson(struct vp_call *call)
{
    return act(call, "show", NULL);
}

json_t *vp_post_lesson_answer(struct vp_call *call)
{
    json_t *answer = vp_take_member(call, "answer", "{\"answer\": \"230.5\"}"), *reply = NULL;
    if (json_is_string(answer))
        reply = act(call, "answer", json_string_value(answer));
    else if (answer)
        vp_refuse(call, VP_BAD_REQUEST, "answer must be a text");
    json_decref(answer);
    return reply;
}

json_t *vp_post_lesson_next(struct vp_call *call)
{
    json_t *step = vp_take_member(call, "step", "{\"step\": 1}"), *reply = NULL;
    char number[32];
    snprintf(number, sizeof number, "%.17g", json_number_value(step));
    if (json_is_number(step))
        reply = act(call, "next", number);
    else if (step)
        vp_refuse(call, VP_BAD_REQUEST, "step must be the number of the step to leave");
    json_decref(step);
    return reply;
}
