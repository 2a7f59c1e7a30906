#include "sim/cli/examples.h"

#include <stdbool.h>
#include <stdio.h>
#include <string.h>

__asm__(".pushsection .rodata\n"
        "vp_examples_text: .incbin \"sim/cli/examples.txt\"\n"
        ".byte 0\n"
        ".popsection");
extern const char vp_examples_text[] __attribute__((visibility("hidden")));

struct line {
    const char *text;
    int length;
};

struct example {
    struct line comment, shell;
};

static struct line take_line(const char **rest)
{
    const struct line line = {*rest, (int)strcspn(*rest, "\n")};
    *rest += line.length;
    *rest += **rest == '\n';
    return line;
}

static bool calls(struct line shell, const char *command)
{
    static const char program[] = "vplant ";
    const char *call = strstr(shell.text, program);
    const char *word = call ? call + strlen(program) : "";
    return strcspn(word, " \n") == strlen(command) && strncmp(word, command, strlen(command)) == 0;
}

static bool take_example(const char **rest, const char *command, struct example *example)
{
    while (**rest) {
        example->comment = take_line(rest);
        example->shell = take_line(rest);
        if (calls(example->shell, command))
            return true;
    }
    return false;
}

void vp_examples_print(const char *command)
{
    struct example it;
    for (const char *rest = vp_examples_text; take_example(&rest, command, &it);)
        printf("  %.*s\n  %.*s\n", it.comment.length, it.comment.text, it.shell.length,
               it.shell.text);
}

int vp_examples_explain(const char *command, const char *needed, int code, struct vp_error *err)
{
    const char *rest = vp_examples_text;
    struct example first;
    if (!take_example(&rest, command, &first))
        return vp_error_set(err, code, "%s needs %s", command, needed);
    return vp_error_set(err, code, "%s needs %s, as in: %.*s", command, needed, first.shell.length,
                        first.shell.text);
}
