/* docs/openapi.json, which is built into the binary. */
#include "sim/http/routes.h"

__asm__(".pushsection .rodata\n"
        "vp_openapi_text: .incbin \"docs/openapi.json\"\n"
        ".byte 0\n"
        ".popsection");
extern const char vp_openapi_text[] __attribute__((visibility("hidden")));

json_t *vp_get_openapi(struct vp_call *call)
{
    (void)call;
    return json_loads(vp_openapi_text, 0, NULL);
}
